//! Parses one `.result` file of ALAMODE, of version 1 or 2.

use std::path::Path;

use super::linewidths;
use crate::error::{Error, Result};
use crate::material::collect::MAX_GROUPS;
use crate::material::crystal::normal::Vector;
use crate::material::table::numbers::parse_number;
use crate::text::shorten;

/// The numbers from a line such as `#SYSTEM` to its `#END`.
struct TextBlock<'a> {
    name: &'a str,
    line: usize,
    numbers: Vec<f64>,
}

/// The blocks of numbers. One that lacks its end is an error.
fn blocks<'a>(path: &Path, text: &'a str) -> Result<Vec<TextBlock<'a>>> {
    const NAMES: [&str; 6] =
        ["SYSTEM", "KPOINT", "CLASSICAL", "TEMPERATURE", "Phonon Frequency", "GAMMA_EACH"];
    let (mut found, mut open) = (Vec::new(), None::<TextBlock>);
    for (line, content) in (1..).zip(text.lines().map(str::trim)) {
        if content.starts_with('#') {
            let name = content.trim_start_matches('#');
            if name.starts_with("END") {
                found.extend(open.take());
            } else if NAMES.contains(&name) && open.is_some() {
                break;
            } else if NAMES.contains(&name) {
                open = Some(TextBlock { name, line, numbers: Vec::new() });
            }
        } else if let Some(block) = &mut open {
            for word in content.split_whitespace() {
                let number = parse_number(word.trim_end_matches(':')).filter(|number| number.is_finite());
                let message = || format!("`{}` is not a finite number", shorten(word));
                block.numbers.push(number.ok_or_else(|| Error::at_line(path, line, message()))?);
            }
        }
    }
    match open {
        Some(block) => Err(Error::at_line(
            path,
            block.line,
            format!("#{} has no end: the file is cut short here", block.name),
        )),
        None => Ok(found),
    }
}

/// The modes of the irreducible q-points, with the band running fastest.
pub struct ResultFile {
    /// In bohr³.
    pub volume: f64,
    /// The lattice vectors and the atoms' reduced positions, which version 2 writes.
    pub cell: Option<([Vector; 3], Vec<Vector>)>,
    pub mesh: [usize; 3],
    /// In reduced coordinates. Empty unless all are listed.
    pub qpoints: Vec<Vector>,
    pub bands: usize,
    pub temperatures: Vec<f64>,
    pub is_classical: bool,
    /// In 1/cm.
    pub frequencies: Vec<f64>,
    /// The velocities in each mode's star.
    pub stars: Vec<Vec<Vector>>,
    /// Each mode's γ at each temperature.
    linewidths: Vec<Vec<f64>>,
}

impl ResultFile {
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        let blocks = blocks(path, text)?;
        let mut file = Self::from_header(path, &blocks)?;
        for block in blocks.iter().filter(|block| block.name == "GAMMA_EACH") {
            file.add_mode(&block.numbers).map_err(|reason| Error::at_line(path, block.line, reason))?;
        }
        let (done, listed) = (file.stars.iter().filter(|star| !star.is_empty()).count(), file.stars.len());
        if done < listed {
            let message =
                format!("it has linewidths for {done} of its {listed} modes; run anphon again to finish it");
            return Err(Error::in_file(path, message));
        }
        let members: usize = file.stars.iter().map(Vec::len).sum();
        let wanted = file.mesh.iter().map(|size| *size as f64).product::<f64>() * file.bands as f64;
        if members as f64 != wanted {
            let message = format!("its multiplicities add up to {members} modes, but its mesh has {wanted}");
            return Err(Error::in_file(path, message));
        }
        Ok(file)
    }

    /// At the temperature with this place in the list.
    pub fn averaged_linewidths(&self, path: &Path, temperature: usize) -> Result<Vec<f64>> {
        let listed = self.linewidths.iter().map(|all| all[temperature]).collect();
        linewidths::averaged(path, &self.frequencies, listed, self.bands)
    }

    /// With no velocities and no linewidths yet.
    fn from_header(path: &Path, blocks: &[TextBlock]) -> Result<Self> {
        let block = |name: &str| {
            let missing =
                || Error::in_file(path, format!("it has no #{name}, which ALAMODE writes with MODE = RTA"));
            blocks.iter().find(|block| block.name == name).ok_or_else(missing)
        };
        let malformed = |block: &TextBlock, content: &str| {
            Error::at_line(path, block.line, format!("#{} must hold {content}", block.name))
        };
        let (system, mesh, range, listed) =
            (block("SYSTEM")?, block("KPOINT")?, block("TEMPERATURE")?, block("Phonon Frequency")?);
        let [atoms @ 1.0..1e6, _, volume @ (1e-9..), ref cell @ ..] = system.numbers[..] else {
            return Err(malformed(system, "the numbers of atoms and of elements, and the volume"));
        };
        let [a @ (1.0..), b @ (1.0..), c @ (1.0..), ref points @ ..] = mesh.numbers[..] else {
            return Err(malformed(mesh, "the mesh"));
        };
        let [first @ (0.0..), last, step @ (1e-9..)] = range.numbers[..] else {
            return Err(malformed(range, "the lowest and the highest temperature, and the step"));
        };
        let steps = (((last - first) / step + 1e-9) as usize).min(MAX_GROUPS);
        let bands = 3 * atoms as usize;
        let (rows, rest) = listed.numbers.as_chunks::<3>();
        let is_in_place = |(mode, row): (usize, &[f64; 3])| {
            row[..2] == [mode / bands + 1, mode % bands + 1].map(|count| count as f64)
        };
        if !rest.is_empty() || rows.len() % bands != 0 || !rows.iter().enumerate().all(is_in_place) {
            return Err(malformed(
                listed,
                &format!("a row of q-point, band and frequency for each of {bands} bands in turn"),
            ));
        }
        // The lattice vectors are the columns of the first three rows.
        let cell = cell.as_chunks::<3>().0.split_first_chunk::<3>().map(|(matrix, positions)| {
            ([0, 1, 2].map(|column| matrix.map(|row| row[column])), positions.to_vec())
        });
        // After their count, each q-point has its number, three coordinates and its weight.
        let points = points.get(1..).unwrap_or_default().as_chunks::<5>().0;
        let are_listed = points.len() * bands == rows.len();
        Ok(Self {
            volume,
            cell,
            mesh: [a, b, c].map(|size| size as usize),
            qpoints: points.iter().filter(|_| are_listed).map(|[_, x, y, z, _]| [*x, *y, *z]).collect(),
            bands,
            temperatures: (0..=steps).map(|index| first + step * index as f64).collect(),
            is_classical: block("CLASSICAL").is_ok_and(|block| block.numbers == [1.0]),
            frequencies: rows.iter().map(|row| row[2]).collect(),
            stars: vec![Vec::new(); rows.len()],
            linewidths: vec![Vec::new(); rows.len()],
        })
    }

    /// Takes the numbers of one `#GAMMA_EACH`.
    fn add_mode(&mut self, numbers: &[f64]) -> Result<(), String> {
        let temperatures = self.temperatures.len();
        let (point, band, (velocities, linewidths)) = match numbers {
            [point @ (1.0..1e9), band @ (1.0..), count @ (1.0..), rest @ ..]
                if rest.len() as f64 == 3.0 * count + temperatures as f64 && count.fract() == 0.0 =>
            {
                (*point as usize, *band as usize, rest.split_at(3 * *count as usize))
            }
            _ => {
                return Err(format!(
                    "#GAMMA_EACH must hold a q-point, a band, a multiplicity, that many velocities, and {temperatures} \
                     linewidths"
                ));
            }
        };
        let mode = (band <= self.bands).then(|| (point - 1) * self.bands + band - 1);
        let Some(mode) = mode.filter(|mode| self.stars.get(*mode).is_some_and(Vec::is_empty)) else {
            return Err(format!("q-point {point}, band {band} is repeated, or has no frequency"));
        };
        (self.stars[mode], self.linewidths[mode]) = (velocities.as_chunks().0.to_vec(), linewidths.to_vec());
        Ok(())
    }
}
