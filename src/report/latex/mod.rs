//! booktabs fragments, and one file that holds them all.

mod fragment;
mod width;

use itertools::Itertools;

pub use fragment::fragment;

use super::escape::escape;
use super::table::Table;

/// `\@nodocument` becomes `\relax` at `\begin{document}`, which tells whether a paper has input the file.
const OPENING: &str = r"% Compile this file, or \input it into a paper that has \usepackage{booktabs,graphicx}.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\knudsentitle#1{}\def\knudsenend{}%
\else
  \documentclass{article}\usepackage{booktabs,graphicx}
  \def\knudsentitle#1{\begin{document}\section*{#1}}\def\knudsenend{\end{document}}
\fi
";

/// The tables are written out, since a path to their files would depend on where the paper is.
pub fn document<'a>(title: &str, tables: impl Iterator<Item = &'a Table>, is_bare: bool) -> String {
    let centred = |table: &Table| format!("\\begin{{center}}\n{}\\end{{center}}\n", fragment(table, is_bare));
    format!("{OPENING}\\knudsentitle{{{}}}%\n{}\\knudsenend\n", escape(title), tables.map(centred).join(""))
}
