//! booktabs fragments, and one document that inputs them all.

use itertools::Itertools;

use super::phrase::Phrase;
use super::table::{Align, Table};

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
        // After the end of a row these would be its options; a backtick makes ligatures.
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

/// A bare `tabular`, so that the author gives it a float and a caption.
pub fn fragment(table: &Table) -> String {
    let alignments =
        table.columns.iter().map(|(_, align)| if *align == Align::Right { "r" } else { "l" }).join("");
    let across = |phrase: &Phrase, size: &str| {
        format!("\\multicolumn{{{}}}{{l}}{{{size}{}}} \\\\", alignments.len(), phrase.latex)
    };
    let centred = |cell: &Phrase, span: usize| format!("\\multicolumn{{{span}}}{{c}}{{{}}}", cell.latex);
    let spanning = |cells: &mut dyn Iterator<Item = &Phrase>| {
        let cells = cells.cloned().collect_vec();
        let cell = |(cell, first, span): (&Phrase, usize, usize)| {
            if first == 0 { cell.latex.clone() } else { centred(cell, span) }
        };
        table.spanning(&cells).map(cell).join(" & ") + " \\\\"
    };
    let mut lines = vec![
        "% Needs \\usepackage{booktabs}.".to_owned(),
        format!("\\begin{{tabular}}{{{alignments}}}"),
        across(&table.heading, ""),
        "\\toprule".to_owned(),
    ];
    if !table.groups.is_empty() {
        let named = table.spanning(table.group_headings()).filter(|(group, ..)| !group.plain.is_empty());
        let rules = named
            .map(|(_, first, span)| format!("\\cmidrule(lr){{{}-{}}}", first + 1, first + span))
            .join("");
        lines.extend([spanning(&mut table.group_headings()), rules]);
    }
    let heading = |(heading, align): &(Phrase, Align)| {
        if *align == Align::Mantissa { centred(heading, 1) } else { heading.latex.clone() }
    };
    lines.extend([table.columns.iter().map(heading).join(" & ") + " \\\\", "\\midrule".to_owned()]);
    lines.extend(table.rows.iter().map(|row| row.iter().map(|cell| &cell.latex).join(" & ") + " \\\\"));
    lines.extend((!table.footer.is_empty()).then(|| "\\midrule".to_owned()));
    lines.extend(table.footer.iter().map(|row| spanning(&mut row.iter())));
    lines.push("\\bottomrule".to_owned());
    lines.extend(table.notes.iter().map(|note| across(note, "\\footnotesize ")));
    lines.join("\n") + "\n\\end{tabular}\n"
}

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
% Compiles in this folder or in the one above.
\makeatletter\def\input@path{{tables/}}\makeatother
\newsavebox{\fragment}
\newcommand{\fitted}[1]{\sbox{\fragment}{#1}\begin{center}%
  \ifdim\wd\fragment>\linewidth\resizebox{\linewidth}{!}{\usebox{\fragment}}\else\usebox{\fragment}\fi
  \end{center}\medskip}
\begin{document}
";

pub fn document<'a>(title: &str, tables: impl Iterator<Item = &'a Table>) -> String {
    let inputs = tables.map(|table| format!("\\fitted{{\\input{{{}.tex}}}}\n", table.name)).join("");
    format!("{PREAMBLE}\\section*{{{}}}\n{inputs}\\end{{document}}\n", escape(title))
}
