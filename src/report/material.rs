//! What `knudsen material` says of a material.

use itertools::Itertools;
use serde::Serialize;

use crate::analysis::film::{self, Boundary};

use crate::formula::Formula;
use crate::material::{LeftOut, Material, Normal, PhononMode, SourceFile, UnitSystem};

use crate::text::{counted, exact, rounded, shorten, wrap};

const UNKNOWN: &str = "not given by a table of cumulative κ";
const NO_UNITS: &str = "none: no solid has such speeds and relaxation times in SI units";
const EXTRAPOLATION: &str = "Robin's T at a wall is an extrapolation of the profile inside the film, and not the \
    temperature there. For thinner films, `knudsen reduce` fits a Fourier model that holds.";

/// In SI units. It serialises as the command's JSON.
#[derive(Serialize)]
pub struct Description<'a> {
    format_version: u32,
    format: &'a str,
    files: &'a [SourceFile],
    temperature: Option<f64>,
    normal: Option<Normal>,
    groups: usize,
    groups_at_rest: usize,
    left_out: &'a [LeftOut],
    heat_capacity: Option<f64>,
    kappa_bulk: f64,
    kappa_bulk_in_plane: f64,
    kappa_file: Option<f64>,
    mean_free_path: f64,
    mean_free_path_min: f64,
    mean_free_path_median: f64,
    mean_free_path_max: f64,
    ballistic_conductance: f64,
    eta: &'a str,
    /// This and the resistance are infinite, and null in JSON, at a wall that reflects everything.
    jump_length: f64,
    boundary_resistance: f64,
    heat_transfer_coefficient: f64,
    robin_min_thickness: f64,
    robin_min_thickness_temperature: Option<f64>,
    #[serde(skip)]
    is_black: bool,
    #[serde(skip)]
    units: UnitSystem,
    pub warnings: Vec<String>,
    interpolated_between: Option<[f64; 2]>,
    added_scattering: &'a [String],
}

impl<'a> Description<'a> {
    /// `boundary` is that of a wall which reflects the share `eta`.
    pub fn new(material: &'a Material, eta: &'a Formula, boundary: Boundary) -> Self {
        let source = material.source();
        let of_eta = material.frequency_unit_warning("--eta", eta);
        let steps = film::cumulative_conductivity(material);
        let path = |index: usize| steps[index.min(steps.len() - 1)][0];
        let if_known = |value: f64| material.has_heat_capacity().then_some(value);
        Self {
            format_version: 1,
            format: source.format,
            files: &source.files,
            temperature: source.temperature,
            interpolated_between: source.interpolated_between,
            added_scattering: &source.added_scattering,
            normal: source.normal,
            groups: material.groups(),
            groups_at_rest: material
                .modes()
                .iter()
                .filter(|mode| mode.normal_speed.unwrap_or(mode.speed) == 0.0)
                .count(),
            left_out: &source.left_out,
            heat_capacity: if_known(material.modes().iter().map(|mode| mode.heat_capacity).sum()),
            kappa_bulk: material.kappa_bulk(),
            kappa_bulk_in_plane: material.modes().iter().map(PhononMode::in_plane_conductivity).sum(),
            kappa_file: source.own_kappa,
            mean_free_path: material.mean_free_path(),
            mean_free_path_min: path(0),
            mean_free_path_median: path(
                steps.partition_point(|[_, kappa]| *kappa < 0.5 * material.kappa_bulk()),
            ),
            mean_free_path_max: path(usize::MAX),
            ballistic_conductance: material.modes().iter().map(PhononMode::ballistic_conductance).sum(),
            jump_length: boundary.jump_length,
            boundary_resistance: boundary.resistance,
            eta: eta.text(),
            heat_transfer_coefficient: boundary.resistance.recip(),
            robin_min_thickness: boundary.robin_from,
            robin_min_thickness_temperature: boundary.temperature_from,
            is_black: eta.constant_value() == Some(0.0),
            units: UnitSystem::of([material]),
            warnings: source.warnings.iter().cloned().chain(of_eta).chain(boundary.warning).collect(),
        }
    }

    pub fn text(&self) -> String {
        let temperature =
            self.temperature.map(|kelvin| format!(" at {} K", exact(kelvin))).unwrap_or_default();
        let between = self.interpolated_between.map_or(String::new(), |[low, high]| {
            format!(" (between its {} and {} K)", exact(low), exact(high))
        });
        let rates = self.added_scattering.iter().map(|rate| format!("`{}`", shorten(rate))).join(" and ");
        let added = if rates.is_empty() { rates } else { format!(", with the added rate {rates}") };
        let along = self.normal.map(|normal| format!(", normal {normal}")).unwrap_or_default();
        let direction = match self.normal {
            Some(_) => format!("cross-plane (in-plane: {})", rounded(self.kappa_bulk_in_plane, 7)),
            None => "over all directions (cross-plane and in-plane)".to_owned(),
        };
        let at_rest = if self.groups_at_rest > 0 {
            format!(
                ", {} with {} 0",
                self.groups_at_rest,
                if self.normal.is_some() { "v_g·n =" } else { "speed" }
            )
        } else {
            String::new()
        };
        let left_out =
            self.left_out.iter().map(|part| format!("{} ({})", part.count, part.reason)).join(", ");
        let own =
            self.kappa_file.map(|kappa| format!("; the file says {}", rounded(kappa, 7))).unwrap_or_default();
        let [least, median, most] =
            [self.mean_free_path_min, self.mean_free_path_median, self.mean_free_path_max]
                .map(|path| self.units.length(path, 3));
        let lines = [
            (
                "read",
                format!(
                    "{}{temperature}{between}{along}{added}: {}{at_rest}",
                    self.format,
                    counted(self.groups, "mode")
                ),
            ),
            ("left out", if left_out.is_empty() { "none".to_owned() } else { left_out }),
            (
                "heat capacity",
                self.heat_capacity.map_or(UNKNOWN.to_owned(), |sum| self.scientific(sum, " J/(m³ K)")),
            ),
            (
                "bulk κ",
                format!("{}{} {direction}{own}", rounded(self.kappa_bulk, 7), self.units.only_si(" W/(m K)")),
            ),
            ("mean free paths", format!("{least} to {most}; half of κ is from those up to {median}")),
            (
                "mean for kn",
                format!("{} (kn is this over the thickness)", self.units.length(self.mean_free_path, 4)),
            ),
            ("ballistic conductance", self.scientific(self.ballistic_conductance, " W/(m² K)")),
        ];
        let bare = (self.units == UnitSystem::Dimensionless).then(|| ("units", NO_UNITS.to_owned()));
        let lines = lines.into_iter().chain(self.wall_lines()).chain(bare);
        let table: String = lines.map(|(name, value)| format!("{name:<27}{value}\n")).collect();
        if self.jump_length.is_finite() { format!("{table}\n{}\n", wrap(EXTRAPOLATION, "")) } else { table }
    }

    fn wall_lines(&self) -> Vec<(&'static str, String)> {
        let (wall, films) = match self.is_black {
            true => ("black".to_owned(), "films"),
            false => (
                format!("reflects η = {} like a mirror", shorten(self.eta)),
                "films whose other wall is black,",
            ),
        };
        let coefficient = self.scientific(self.heat_transfer_coefficient, " W/(m² K)");
        if self.jump_length.is_infinite() {
            return vec![
                ("wall", format!("{wall}, so it is insulating: ∂T/∂n = 0")),
                ("heat transfer coefficient", "0".to_owned()),
            ];
        }
        let above = |thickness: f64| format!("in {films} thicker than {}", self.units.length(thickness, 3));
        let temperature = |thickness| format!("{} (1% of ΔT, up to the walls)", above(thickness));
        vec![
            ("wall", wall),
            (
                "jump length",
                format!("{} (T − T_wall = this × ∂T/∂n, inwards)", self.units.length(self.jump_length, 5)),
            ),
            (
                "boundary resistance",
                self.scientific(self.boundary_resistance, " m² K/W") + " at each such wall",
            ),
            ("heat transfer coefficient", coefficient),
            ("Robin's κ within 1%", format!("{} (cross-plane)", above(self.robin_min_thickness))),
            (
                "Robin's T within 1%",
                self.robin_min_thickness_temperature.map_or(UNKNOWN.to_owned(), temperature),
            ),
        ]
    }

    fn scientific(&self, value: f64, unit: &str) -> String {
        format!("{value:.4e}{}", self.units.only_si(unit))
    }
}
