//! The header of a material table: which column is what, and in which unit.

use std::borrow::Cow;
use std::f64::consts::TAU;

use super::numbers::{Separator, parse_number};
use crate::text::{counted, shorten, suggestion};
use crate::units::{self, Units};

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    HeatCapacity,
    Speed,
    Velocity(usize),
    Lifetime,
    Rate,
    Path,
    Omega,
    Frequency,
    Temperature,
    Degeneracy,
    Weight,
    Conductivity,
}

impl Quantity {
    pub fn is_frequency(self) -> bool {
        matches!(self, Self::Omega | Self::Frequency)
    }
}

/// The first name of each is the one that messages use.
const NAMES: &[(Quantity, Units, &[&str])] = &[
    (
        Quantity::HeatCapacity,
        units::HEAT_CAPACITY,
        &["heat_capacity", "c", "cv", "capacity", "specific_heat"],
    ),
    (Quantity::Speed, units::SPEED, &["group_velocity", "v", "vg", "velocity", "speed", "vel"]),
    (Quantity::Velocity(0), units::SPEED, &["vx"]),
    (Quantity::Velocity(1), units::SPEED, &["vy"]),
    (Quantity::Velocity(2), units::SPEED, &["vz"]),
    (Quantity::Lifetime, units::TIME, &["relaxation_time", "tau", "τ", "lifetime"]),
    (Quantity::Rate, units::RATE, &["scattering_rate", "rate", "1/tau", "1/τ"]),
    (Quantity::Path, units::LENGTH, &["mean_free_path", "mfp", "lambda", "λ"]),
    (Quantity::Omega, units::FREQUENCY, &["omega", "ω", "angular_frequency"]),
    (Quantity::Frequency, units::FREQUENCY, &["frequency", "freq", "f", "nu", "ν"]),
    (Quantity::Temperature, units::TEMPERATURE, &["temperature", "temp", "t"]),
    (Quantity::Degeneracy, units::NONE, &["degeneracy", "multiplicity", "degen", "deg", "mult"]),
    (Quantity::Weight, units::NONE, &["weight", "weights", "wt", "wq", "q_weight", "weight_q", "k_weight"]),
    (Quantity::Conductivity, units::CONDUCTIVITY, &["cumulative_kappa"]),
];

/// Whether a squeezed title is such as `kappa`, `k_accum` or `cumulative thermal conductivity`.
fn names_conductivity(name: &str) -> bool {
    let sums = [
        "cumulative",
        "cumulated",
        "accumulated",
        "accumulation",
        "accumulative",
        "accum",
        "cumul",
        "cum",
        "acc",
    ];
    let core = sums.iter().find_map(|word| name.strip_prefix(word).or(name.strip_suffix(word)));
    let cores =
        ["kappa", "κ", "k", "conductivity", "thermalconductivity", "latticethermalconductivity", "tc"];
    core == Some("") || cores.contains(&core.unwrap_or(name).trim_matches('.'))
}

fn squeezed(name: &str) -> String {
    name.to_lowercase().replace(['_', ' ', '-'], "")
}

fn recognise(name: &str) -> Option<(Quantity, Units)> {
    let name = squeezed(name);
    if names_conductivity(&name) {
        return Some((Quantity::Conductivity, units::CONDUCTIVITY));
    }
    let entry = NAMES.iter().find(|(_, _, names)| names.iter().any(|known| squeezed(known) == name));
    entry.map(|(quantity, units, _)| (*quantity, *units))
}

pub struct Column {
    pub title: String,
    pub quantity: Option<(Quantity, Units)>,
    pub unit: String,
}

impl Column {
    /// From `tau`, `tau (ps)`, `tau[ps]`, `tau_ps` or `tau / ps`.
    fn new(title: &str) -> Self {
        let bracketed = title.find(['(', '[']).filter(|_| title.ends_with([')', ']']));
        let bracketed = bracketed.map(|open| (&title[..open], &title[open + 1..title.len() - 1]));
        let suffixed =
            title.match_indices(['_', '/', ' ']).take(8).map(|(at, _)| (&title[..at], &title[at + 1..]));
        let suffixed = suffixed.filter(|(name, unit)| {
            recognise(name).is_some_and(|(_, units)| units::factor(units, unit).is_some())
        });
        let readings = [(title, "")].into_iter().chain(bracketed).chain(suffixed);
        let found = readings.filter_map(|(name, unit)| Some((recognise(name)?, unit))).next();
        let unit = found.map_or("", |(_, unit)| unit.trim()).to_owned();
        Self { title: shorten(title), quantity: found.map(|(quantity, _)| quantity), unit }
    }

    /// The factor to SI, and to rad/s.
    pub fn factor(&self) -> Result<f64, String> {
        match (self.quantity, self.unit.as_str()) {
            (Some((Quantity::Frequency, _)), "" | "-") => Ok(TAU),
            (None, _) | (_, "" | "-") => Ok(1.0),
            (Some((Quantity::Omega, _)), unit) if units::normalise(unit) == "1/s" => Ok(1.0),
            (Some((_, units)), unit) => units::factor(units, unit).ok_or_else(|| {
                let known: Vec<&str> = units.iter().map(|(name, _)| *name).collect();
                format!(
                    "column `{}`: unknown unit `{}`; known here: {}",
                    self.title,
                    shorten(unit),
                    known.join(", ")
                )
            }),
        }
    }

    /// Whether an unrecognised title is such as `tau_isotope` or `rate 4ph`.
    pub fn may_be_scattering(&self) -> bool {
        let words = ["tau", "τ", "rate", "gamma", "γ", "lifetime", "linewidth", "scatt", "relax"];
        self.quantity.is_none() && words.iter().any(|word| self.title.to_lowercase().contains(word))
    }

    /// Where a hertz may or may not carry a 2π, says how it was read.
    pub fn ambiguous_hertz(&self) -> Option<String> {
        let reading = match self.quantity?.0 {
            Quantity::Omega => "cycles, so ω is 2π times it; write rad/ps if it is angular",
            Quantity::Rate => "1/τ, with no 2π; write 1/ps to say so",
            _ => return None,
        };
        let in_hertz = units::normalise(&self.unit).ends_with("hz");
        in_hertz.then(|| format!("the unit of `{}` is ambiguous, and is read as {reading}", self.title))
    }
}

pub struct Header {
    /// Where it stands in its file, from 1.
    pub line: usize,
    pub separator: Separator,
    pub columns: Vec<Column>,
    /// Where single tabs part the titles: how many cells there are, and how many come before the first title.
    pub tabbed: Option<(usize, usize)>,
}

impl Header {
    pub fn new(number: usize, line: &str) -> Self {
        // East Asian keyboards type wide brackets.
        let line = &line.trim_start_matches(['#', '%', '!', ' ']).replace('（', "(").replace('）', ")");
        let separator = Separator::of(line);
        let titles = match separator {
            Separator::Spaces => join_words(line),
            _ => separator.split(line).into_iter().map(String::from).collect(),
        };
        let is_blank = |cell: &str| cell.trim().is_empty();
        let tabbed = (separator == Separator::Tabs && !line.trim().split('\t').any(is_blank))
            .then(|| (line.split('\t').count(), line.split('\t').take_while(|cell| is_blank(cell)).count()));
        Self {
            line: number,
            separator,
            tabbed,
            columns: titles.iter().take(1000).map(|title| Column::new(title)).collect(),
        }
    }

    /// The cells of a row, one for each title, or else what is wrong with it.
    pub fn cells<'a>(&self, row: &'a str) -> Result<Vec<Cow<'a, str>>, String> {
        let wanted = self.columns.len();
        // With as many tabs as the header, an empty cell keeps its place. Else tabs only align.
        if let Some((_, untitled)) = self.tabbed.filter(|(count, _)| row.split('\t').count() == *count) {
            return Ok(row
                .split('\t')
                .skip(untitled)
                .map(|cell| cell.trim().trim_matches('"').into())
                .collect());
        }
        let mut cells = self.separator.split(row);
        if cells.len() < wanted && self.separator == Separator::Tabs {
            cells = Separator::Spaces.split(row);
        }
        // A short row is accepted only with a separator such as `,`, which shows that the empty cells are the
        // last ones.
        let trailing_blanks =
            matches!(self.separator, Separator::Character(mark) if row.matches(mark).count() + 1 >= wanted);
        let cause = match cells.len() {
            found if found < wanted && !trailing_blanks => "is a cell empty, or the file cut short?",
            found if found <= wanted => return Ok(cells),
            _ if self.separator == Separator::Character(',') => "decimal commas need `;` between cells",
            _ => "does a column lack its title?",
        };
        Err(format!("the row has {} and the header {wanted}; {cause}", counted(cells.len(), "cell")))
    }

    pub fn find(&self, quantity: Quantity) -> Option<usize> {
        self.columns.iter().position(|column| column.quantity.is_some_and(|(own, _)| own == quantity))
    }

    /// The column of a quantity, which must have one at most.
    pub fn only(&self, quantity: Quantity) -> Result<Option<usize>, String> {
        let mut named =
            self.columns.iter().filter(|column| column.quantity.is_some_and(|(own, _)| own == quantity));
        match (named.next(), named.next()) {
            (Some(first), Some(second)) => {
                Err(format!("`{}` and `{}` name the same quantity; keep one", first.title, second.title))
            }
            _ => Ok(self.find(quantity)),
        }
    }

    /// How many titles mark this line as a header. `T` and `K` do not, as in a title `T = 300 K`.
    pub fn recognised(&self) -> usize {
        use Quantity::{Conductivity, Degeneracy, Temperature, Weight};
        let quantities = self.columns.iter().filter_map(|column| Some(column.quantity?.0));
        let of_a_mode =
            |quantity: &Quantity| !matches!(quantity, Temperature | Degeneracy | Weight | Conductivity);
        quantities.filter(of_a_mode).count() + usize::from(self.is_cumulative())
    }

    pub fn is_cumulative(&self) -> bool {
        let has = |quantity| self.find(quantity).is_some();
        has(Quantity::Path) && has(Quantity::Conductivity) && !has(Quantity::HeatCapacity)
    }

    /// Takes `row` as a row of units, if it gives one to a column in `used` and holds nothing else there.
    pub fn take_units(&mut self, row: &str, used: &[usize]) -> Result<bool, String> {
        let is_comment = row.trim_start().starts_with('#');
        let row = row.trim_start_matches(['#', ' ']);
        let cells = match self.separator {
            Separator::Spaces if row.starts_with(['(', '[']) => {
                row.split_inclusive([')', ']']).map(|cell| Cow::Borrowed(cell.trim())).collect()
            }
            _ => self.cells(row).unwrap_or_default(),
        };
        let unit = |index: usize| {
            let cell = cells.get(index).map_or("", |cell| cell.trim());
            cell.strip_prefix(['(', '[']).and_then(|inner| inner.strip_suffix([')', ']'])).unwrap_or(cell)
        };
        let is_known = |index: &usize| {
            self.columns[*index]
                .quantity
                .is_some_and(|(_, units)| units::factor(units, unit(*index)).is_some())
        };
        let given: Vec<usize> =
            used.iter().copied().filter(|index| !["", "-", "1"].contains(&unit(*index))).collect();
        if !cells.is_empty() && (0..cells.len()).all(|index| ["", "-"].contains(&unit(index))) {
            return Ok(true);
        }
        let is_text = |index: &usize| parse_number(&unit(*index).replace(',', ".")).is_none();
        if !given.iter().any(is_known)
            || !given.iter().all(is_text)
            || is_comment && !given.iter().all(is_known)
        {
            return Ok(false);
        }
        for index in given {
            let column = &mut self.columns[index];
            let in_title = (!column.unit.is_empty()).then(|| column.factor()).transpose()?;
            column.unit = unit(index).to_owned();
            if in_title.is_some_and(|factor| column.factor() != Ok(factor)) {
                return Err(format!(
                    "column `{}` has a second unit, `{}`; keep one",
                    column.title,
                    shorten(&column.unit)
                ));
            }
        }
        Ok(true)
    }

    pub fn is_almabte(&self) -> bool {
        self.columns.iter().map(|column| column.title.as_str()).take(2).eq(["nq", "nbranch"])
    }

    /// The message for a header that lacks `what`, with the likely cause.
    pub fn lacks(&self, what: &str) -> String {
        let known: Vec<&str> = NAMES
            .iter()
            .flat_map(|(_, _, names)| names.iter().copied())
            .filter(|name| name.len() > 2)
            .collect();
        let hint = self.columns.iter().filter(|column| column.quantity.is_none()).find_map(|column| {
            let name = column.title.split(['(', '[']).next().unwrap_or_default().trim();
            if matches!(squeezed(name).as_str(), "gamma" | "γ" | "linewidth") {
                return Some(format!(
                    ". `{name}` is ambiguous, a rate or a linewidth: name it scattering_rate if it is 1/τ"
                ));
            }
            let hint = suggestion(name, &known);
            hint.starts_with("did").then(|| format!(". For `{name}`, {hint}"))
        });
        format!("the header has no column for {what}{}", hint.unwrap_or_default())
    }
}

/// Titles from a header split by spaces: `heat capacity (J/m3 K)` is one.
fn join_words(line: &str) -> Vec<String> {
    let words: Vec<&str> = line.split_whitespace().take(1000).map(|word| word.trim_matches('"')).collect();
    let (mut titles, mut rest) = (Vec::<String>::new(), words.as_slice());
    while let Some(word) = rest.first() {
        let is_open = |title: &str| title.matches(['(', '[']).count() > title.matches([')', ']']).count();
        let names = |count: &usize| {
            recognise(rest[..*count].join(" ").split(['(', '[']).next().unwrap_or_default()).is_some()
        };
        let is_plain = |count: &usize| {
            !rest[..count - 1].iter().any(|word| word.contains(['(', '[']))
                && !rest[count - 1].starts_with(['(', '['])
        };
        // `C v` is two columns, although `cv` is a name.
        let taken = (2..=rest.len().min(3))
            .rev()
            .filter(|_| word.len() > 2)
            .filter(is_plain)
            .find(names)
            .unwrap_or(1);
        match titles.last_mut() {
            Some(title) if is_open(title) || word.starts_with(['(', '[']) => {
                *title += &format!(" {}", rest[..taken].join(" "))
            }
            _ => titles.push(rest[..taken].join(" ")),
        }
        rest = &rest[taken..];
    }
    titles
}
