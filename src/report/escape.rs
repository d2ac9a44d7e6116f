//! Any text as LaTeX.

use itertools::Itertools;

/// Letters that pdfLaTeX has only in mathematics.
const SYMBOLS: &str = "α alpha β beta γ gamma δ delta ε varepsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda μ mu \
    µ mu ν nu ξ xi π pi ρ rho σ sigma τ tau υ upsilon φ varphi ϕ phi χ chi ψ psi ω omega Γ Gamma Δ Delta Θ Theta \
    Λ Lambda Ξ Xi Π Pi Σ Sigma Φ Phi Ψ Psi Ω Omega ± pm × times · cdot ≤ le ≥ ge ≈ approx ∞ infty → to ∝ propto \
    ⟨ langle ⟩ rangle ħ hbar";
/// Letters that its default fonts can build.
const LETTERS: &str =
    "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿĆćČčĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŮůŰűŹźŻżŽž–—‘’“”…";

/// Text that compiles in any LaTeX. A letter that pdfLaTeX lacks is shown by its code point.
pub fn escape(text: &str) -> String {
    let spell = |letter: char| match letter {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{letter}"),
        '\\' => "\\textbackslash{}".to_owned(),
        '^' => "\\textasciicircum{}".to_owned(),
        '~' => "\\textasciitilde{}".to_owned(),
        '<' => "\\textless{}".to_owned(),
        '>' => "\\textgreater{}".to_owned(),
        '|' => "\\textbar{}".to_owned(),
        '"' => "\\texttt{\\char34}".to_owned(),
        // After the `\\` that ends a row, LaTeX would read a bracket or a star as its option. A backtick
        // would form a ligature.
        '[' | ']' | '*' | '`' => format!("{{{letter}}}"),
        '−' => "$-$".to_owned(),
        '°' => "$^\\circ$".to_owned(),
        '₀'..='₉' => format!("$_{}$", letter as u32 - '₀' as u32),
        _ if letter.is_ascii() || LETTERS.contains(letter) => letter.to_string(),
        _ => {
            let named = SYMBOLS.split(' ').tuples().find(|(symbol, _)| symbol.starts_with(letter));
            let raised =
                "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().zip("0123456789-".chars()).find(|(raised, _)| *raised == letter);
            match (named, raised) {
                (Some((_, name)), _) => format!("$\\{name}$"),
                (_, Some((_, digit))) => format!("$^{digit}$"),
                _ => format!("{{[}}U+{:04X}{{]}}", letter as u32),
            }
        }
    };
    text.chars().map(spell).join("").replace("--", "-{}-")
}
