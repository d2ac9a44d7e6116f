//! Measures the paper's two orders: as Kn halves, the Robin error falls fourfold, and the Dirichlet error twofold.
//!
//! Run it with `cargo run --release --example convergence`.

use knudsen::{Condition, DiffusionSolver, Error, HalfSpaceSolver, KineticSolver, Material, Problem};

/// The largest errors of Robin and of Dirichlet at x = 1/4, 1/2 and 3/4. The middle alone would mislead:
/// there, the first-order errors that Dirichlet makes at the two walls nearly cancel.
fn errors(kn: f64) -> Result<[f64; 2], Error> {
    let problem = Problem::new(&Material::grey(), kn)?.with_phi("v")?.with_eta("1/2")?.with_alpha0(1.0)?;
    let kinetic = KineticSolver::modal(1e-10)?.temperatures(&problem, 4)?;
    let coefficients = HalfSpaceSolver::modal().solve(&problem)?;
    let error = |condition: Condition| -> Result<f64, Error> {
        let rho = DiffusionSolver::analytic().solve(&problem, &coefficients, condition, 4)?;
        Ok((1..=3).map(|node| (rho[node] - kinetic[node]).abs()).fold(0.0, f64::max))
    };
    Ok([error(Condition::Robin)?, error(Condition::Dirichlet)?])
}

fn main() -> Result<(), Error> {
    let (coarse, fine) = (errors(1.0 / 256.0)?, errors(1.0 / 512.0)?);
    let [robin, dirichlet] = [0, 1].map(|condition| (coarse[condition] / fine[condition]).log2());
    println!("Robin has order {robin:.2}, and Dirichlet {dirichlet:.2}");
    assert!((robin - 2.0).abs() < 0.05 && (dirichlet - 1.0).abs() < 0.05);
    Ok(())
}
