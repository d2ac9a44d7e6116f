//! A program that uses every public item of release 0.1.0, with its type. It must build unchanged.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::process::ExitCode;

use knudsen::{
    Coefficients, Condition, DiffusionSolver, Error, ErrorKind, HalfSpaceSolver, KineticSolution,
    KineticSolver, Material, Outcome, Problem, run_study,
};

/// The compiler checks these.
const _: fn() = || {
    fn is_shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn is_value<T: Clone + Debug>() {}
    fn is_small_value<T: Copy + Debug>() {}
    fn is_error<T: std::error::Error + From<polars::error::PolarsError>>() {}
    fn is_comparable<T: PartialEq>() {}
    fn is_kind<T: Eq>() {}
    fn is_condition<T: Ord + serde::Serialize + schemars::JsonSchema>() {}
    let _: fn() -> ExitCode = knudsen::command;
    let _ =
        (is_error::<Error>, is_comparable::<Coefficients>, is_kind::<ErrorKind>, is_condition::<Condition>);
    let _ = (is_value::<Error>, is_value::<Material>, is_value::<Problem>, is_value::<Outcome>);
    let _ = (is_small_value::<Coefficients>, is_small_value::<Condition>, is_small_value::<ErrorKind>);
    let _ = (
        is_small_value::<HalfSpaceSolver>,
        is_small_value::<DiffusionSolver>,
        is_small_value::<KineticSolver>,
    );
    let _ = is_shareable::<(Error, ErrorKind, Material, Problem, Outcome, Coefficients, Condition)>;
    let _ = is_shareable::<(HalfSpaceSolver, DiffusionSolver, KineticSolver, KineticSolution)>;
};

#[test]
fn one_problem_goes_through_every_solver() -> Result<(), Error> {
    let material: Material = Material::new(&[1.0], &[3.0], &[0.5], &[2.0])?;
    let (groups, kappa, path): (usize, f64, f64) =
        (material.groups(), material.kappa_bulk(), material.mean_free_path());
    assert_eq!((groups, kappa, path, Material::grey().groups()), (1, 2.0, 1.0, 1));

    // Between black walls, T is 1/2 in the middle by symmetry.
    let problem: Problem = Problem::new(&material, 0.125)?.with_phi("1")?.with_eta("0")?.with_alpha0(0.0)?;
    for solver in [HalfSpaceSolver::modal(), HalfSpaceSolver::spectral(16_usize, 0.01)?] {
        let b: Coefficients = solver.solve(&problem)?;
        let [b0, b1, b2, b3, b4]: [f64; 5] = [b.b0(), b.b1(), b.b2(), b.b3(), b.b4()];
        assert!((b0 / b1 - 1.0).abs() < 1e-9 && (b2 / b1 - b4 / b3).abs() < 1e-9);
        for solver in [DiffusionSolver::analytic(), DiffusionSolver::finite_difference(64_usize)?] {
            let rho = |condition: Condition| -> Result<Vec<f64>, Error> {
                solver.solve(&problem, &b, condition, 2_usize)
            };
            assert!((rho(Condition::Robin)?[1] - 0.5).abs() < 1e-9);
            assert!((rho(Condition::DirichletLeft)?[0] - 1.0).abs() < 1e-9);
            assert!(rho(Condition::Dirichlet)?[2].abs() < 1e-9);
        }
    }
    for solver in [KineticSolver::modal(1e-10)?, KineticSolver::upwind(64_usize, 8_usize)?] {
        let solution: KineticSolution = solver.solve(&problem)?;
        let (flux, middle): (f64, f64) = (solution.flux(), solution.temperature(0.5)?);
        assert!(flux > 0.0 && (middle - 0.5).abs() < 0.01);
    }
    let entering: f64 = KineticSolver::modal(1e-10)?.solve(&problem)?.distribution(0.0, 0.5, 0_usize)?;
    assert!((entering - 1.0).abs() < 1e-9);
    let conditions = [Condition::Robin, Condition::DirichletLeft, Condition::Dirichlet];
    let names: [&'static str; 3] = conditions.map(Condition::name);
    assert!(conditions.is_sorted() && names == ["robin", "dirichlet_left", "dirichlet"]);
    assert_eq!(conditions.map(|condition| condition as usize), [0, 1, 2]);
    Ok(())
}

#[test]
fn a_study_runs_and_errors_have_kinds() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let study = folder.path().join("s.yaml");
    std::fs::write(&study, "grid: {kn: 1/4}\nexpect: {robin: 2}\noutput: {figures: false}").unwrap();
    let outcome: Outcome = run_study(&study, folder.path())?;
    let (written, failed, missed): (&Path, usize, usize) =
        (outcome.folder(), outcome.failed_jobs(), outcome.missed_expectations());
    assert!(written.join("errors.parquet").exists() && (failed, missed) == (0, 1));

    let error: Error = Material::read(folder.path().join("absent.csv"), Some(300.0)).unwrap_err();
    assert!(error.kind() == ErrorKind::Input && error.to_string().contains("absent.csv"));
    assert!(![ErrorKind::Solver, ErrorKind::System].contains(&error.kind()));
    Ok(())
}
