//! The boundary conditions that the diffusion equation can have.

listed_enum! {
    /// The boundary conditions of the diffusion equation.
    ///
    /// At an interface of a stack, `Dirichlet` has perfect contact, `Landauer` has Landauer's resistance,
    /// and the others have the resistance of two joined half-spaces.
    #[derive(
        Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, schemars::JsonSchema,
    )]
    #[serde(rename_all = "snake_case")]
    #[non_exhaustive]
    pub enum Condition {
        /// b₁ρ − b₂ρ′ = b₀ at x = 0, and b₃ρ + b₄ρ′ = 0 at x = 1.
        Robin,
        /// ρ = b₀/b₁ at x = 0, and Robin at x = 1.
        DirichletLeft,
        /// ρ = b₀/b₁ at x = 0, and ρ = 0 at x = 1.
        Dirichlet,
        /// Robin, corrected to third order.
        #[serde(rename = "robin_3")]
        Robin3,
        /// Robin, corrected to fourth order.
        #[serde(rename = "robin_4")]
        Robin4,
        /// Robin at the outer walls, and Landauer's resistance at each interface.
        Landauer,
        /// The textbook's Robin condition, which matches the flux that enters and solves no half-space.
        Marshak,
    }
}

impl Condition {
    /// The paper's three, which a study compares unless it names others.
    pub(crate) const DEFAULT: [Self; 3] = [Self::Robin, Self::DirichletLeft, Self::Dirichlet];

    /// The name in study files and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Robin => "robin",
            Self::DirichletLeft => "dirichlet_left",
            Self::Dirichlet => "dirichlet",
            Self::Robin3 => "robin_3",
            Self::Robin4 => "robin_4",
            Self::Landauer => "landauer",
            Self::Marshak => "marshak",
        }
    }

    /// The name in sentences and legends.
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Robin => "Robin",
            Self::DirichletLeft => "Dirichlet (left)",
            Self::Dirichlet => "Dirichlet",
            Self::Robin3 => "Robin 3",
            Self::Robin4 => "Robin 4",
            Self::Landauer => "Landauer",
            Self::Marshak => "Marshak",
        }
    }

    /// The order in Kn that the theory gives for smooth data.
    pub(crate) fn order(self) -> u8 {
        match self {
            Self::DirichletLeft | Self::Dirichlet | Self::Landauer | Self::Marshak => 1,
            Self::Robin => 2,
            Self::Robin3 => 3,
            Self::Robin4 => 4,
        }
    }

    /// Whether the condition's coefficients must be computed separately from Robin's.
    pub(crate) fn has_own_coefficients(self) -> bool {
        self.is_corrected() || self == Self::Marshak
    }

    /// Whether the condition is of higher than second order.
    pub(crate) fn is_corrected(self) -> bool {
        self.order() > 2
    }
}
