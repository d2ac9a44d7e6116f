//! A program that uses every public item that release 0.2.0 added, with its type. It must build unchanged.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{ControlFlow, RangeInclusive};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use knudsen::polars::prelude::DataFrame;
use knudsen::{
    Channels, Condition, DiffusionSolver, Error, Fluid, FourierModel, HalfSpaceSolver, InPlane,
    KineticSolver, Layer, Material, Problem, ReducedErrors, ReducedModel, Reflection, Results, Stack,
    StackSolution, Study,
};

/// The compiler checks these.
const _: fn() = || {
    fn is_sendable<T: Send + Sync + Unpin + 'static>() {}
    fn is_shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn is_value<T: Clone + Debug>() {}
    fn is_printable<T: Debug>() {}
    fn is_small_value<T: Copy + Debug + PartialEq>() {}
    fn is_record<T: serde::Serialize>() {}
    fn is_choice<T: Eq + Hash + serde::Serialize + schemars::JsonSchema>() {}
    let _ = (is_value::<(Layer, Stack, Study, InPlane, ReducedModel)>, is_printable::<Results>);
    let _ = is_small_value::<(Channels, Reflection, Fluid, ReducedErrors, FourierModel)>;
    let _ = (is_record::<(Fluid, ReducedErrors)>, is_choice::<Reflection>, is_choice::<Condition>);
    let _ = is_shareable::<(Layer, Stack, StackSolution, InPlane, ReducedModel, FourierModel)>;
    let _ = is_sendable::<(Study, Results)>;
};

const HOPF: f64 = 0.710_446_089_598_763;

/// Its path is 100 nm, and its κ is 100 W/(m K).
fn one_mode() -> Result<Material, Error> {
    Material::from_speeds(Some(&[1e13]), &[3e6], &[1e-10], &[1000.0])
}

fn is_near(value: f64, exact: f64) -> bool {
    (value / exact - 1.0).abs() < 1e-8
}

#[test]
fn a_heated_film_has_every_result() -> Result<(), Error> {
    let material: Material = one_mode()?.with_heated("omega > 0")?;
    let problem: Problem = Problem::film(&material, 1e-6)?.with_phi("0")?.with_source("1e15")?;
    let problem: Problem = problem.with_reflection(Reflection::Diffuse)?;
    assert!(is_near(problem.kn(), 0.1) && is_near(Problem::new(&material, 0.5)?.with_kn(0.25)?.kn(), 0.25));
    let solver = KineticSolver::modal(1e-10)?;
    let solution = solver.solve(&problem)?;
    // Half of the heat leaves through each wall.
    let [heat_flux, flux, peak, energy]: [f64; 4] = [
        solution.heat_flux(1.0)?,
        solution.flux_at(1.0)?,
        solution.peak_temperature()?,
        solution.energy_temperature(0.5)?,
    ];
    assert!(is_near(heat_flux, 5e8) && is_near(flux, -solution.flux()) && is_near(peak, energy));
    let temperatures: Vec<f64> = solver.temperatures(&problem, 2_usize)?;
    assert!(is_near(temperatures[1], peak));

    let conditions = [Condition::Robin3, Condition::Robin4, Condition::Landauer];
    assert_eq!(conditions.map(Condition::name), ["robin_3", "robin_4", "landauer"]);
    assert_eq!(conditions.map(|condition| condition as usize), [3, 4, 5]);
    let model: FourierModel = HalfSpaceSolver::modal().fourier_model(&problem, Condition::Robin)?;
    let (b, rest): ([f64; 9], [f64; 3]) =
        (model.b(), [model.diffusivity(), model.source_factor(), model.source_offset()]);
    assert!(is_near(b[2], 0.1 * HOPF) && is_near(rest[0], 1.0 / 3.0) && rest[1..] == [1.0, 0.0]);
    let names: [&'static str; 2] = [Reflection::default(), Reflection::Diffuse].map(Reflection::name);
    assert_eq!(names, ["specular", "diffuse"]);
    Ok(())
}

#[test]
fn a_crystal_has_a_normal() -> Result<(), Error> {
    let velocities: [[f64; 3]; 2] = [[3.0, 0.0, 1.0], [-3.0, 0.0, -1.0]];
    let crystal = Material::from_velocities(None, &[1.0; 2], &[2.0; 2], &velocities, [0.0, 0.0, 1.0])?;
    assert!(is_near(crystal.kappa_bulk(), 4.0));
    let mesh = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/release-0.2.0/mesh.csv");
    let along_x: Material = Material::read_along(mesh, None, [1.0, 0.0, 0.0])?;
    assert!(is_near(along_x.kappa_bulk(), 1000.0));

    // Mirrors take nothing from the flow along them.
    let in_plane: InPlane = InPlane::new(&one_mode()?, "1")?;
    let (kappa, warnings): (f64, Vec<String>) = (in_plane.conductivity(1e-8)?, in_plane.warnings(1e-8));
    assert!(is_near(kappa, 100.0) && is_near(in_plane.kappa_bulk(), 100.0) && warnings.is_empty());
    Ok(())
}

#[test]
fn a_reduced_model_has_fluids() -> Result<(), Error> {
    let model: ReducedModel = ReducedModel::fit(&one_mode()?, 1e-6..=1e-4, ReducedModel::DEFAULT_ACCURACY)?;
    let (fluids, errors, range): (Vec<Fluid>, ReducedErrors, RangeInclusive<f64>) =
        (model.fluids(), model.errors(), model.thicknesses());
    let (_, _, _): (f64, Option<f64>, Option<f64>) = (errors.kappa, errors.profile, errors.heated);
    let (_, _, _): (f64, Option<f64>, Option<String>) = (fluids[0].length, fluids[0].share, model.warning());
    assert!(fluids.len() <= ReducedModel::MAX_FLUIDS && errors.largest() < 0.01 && range == (1e-6..=1e-4));
    assert!(is_near(fluids.iter().map(|fluid| fluid.kappa).sum(), 100.0));
    let [kappa, middle, heated]: [f64; 3] =
        [model.conductivity(1e-4)?, model.temperature(1e-4, 0.5)?, model.heated_temperature(1e-4, 0.5)?];
    assert!((kappa - 100.0).abs() < 1.0 && is_near(middle, 0.5) && (heated * 8e10 - 1.0).abs() < 0.01);
    assert_eq!(ReducedModel::with_fluids(&one_mode()?, 1e-6..=1e-4, 1_usize)?.fluids().len(), 1);
    Ok(())
}

#[test]
fn a_stack_has_every_result() -> Result<(), Error> {
    let layer: Layer = Layer::new(&one_mode()?, 1e-5)?.with_source("0")?.with_transmissivity("1/2")?;
    for channels in [Channels::Count(40_usize), Channels::Rows] {
        let stack: Stack = Stack::new(std::slice::from_ref(&layer), 2_usize, channels)?;
        let stack: Stack = stack.with_phi("1")?.with_eta("0", Reflection::Specular)?;
        let (layers, frequencies, warnings): (usize, Option<&[f64]>, Vec<String>) =
            (stack.layers(), stack.frequencies(), stack.warnings());
        assert!(layers == 2 && frequencies == Some(&[1e13]) && warnings.is_empty());
        // A material joined to itself has the resistance of two walls.
        let resistance = 2.0 * HOPF * 1e-7 / 100.0;
        assert!(is_near(stack.resistance(0_usize)?, resistance));
        assert!(is_near(stack.landauer_resistance(0_usize)?, 8.0 / 3e9));
        let flux = 1.0 / (2e-5 / 100.0 + 2.0 * resistance);
        let solution: StackSolution = stack.kinetic(&KineticSolver::modal(1e-10)?)?;
        let spectrum: Vec<f64> = solution.spectrum(0_usize)?;
        let fourier: f64 = stack.fourier_heat_flux(&DiffusionSolver::analytic(), Condition::Robin)?;
        let fluxes = [solution.heat_flux(), solution.heat_flux_at(1_usize, 0.5)?, spectrum[0], fourier];
        assert!(fluxes.iter().all(|value| is_near(*value, flux)));
        let rho: Vec<Vec<f64>> = stack.fourier(&DiffusionSolver::analytic(), Condition::Robin, 2_usize)?;
        let middles = [solution.temperature(0_usize, 0.5)?, solution.energy_temperature(0_usize, 0.5)?];
        assert!(middles.iter().chain([&rho[0][1]]).all(|value| is_near(*value, 0.75)));
    }
    Ok(())
}

#[test]
fn a_study_gives_frames() -> Result<(), Error> {
    let study: Study = Study::parse("grid: {model: mine, thickness: 1 um}\noutput: {figures: false}")?
        .set("grid.eta=[0, 0.5]")
        .with_material("mine", one_mode()?)
        .with_threads(1_usize)
        .with_progress(|_done: usize, _total: usize| ControlFlow::Continue(()));
    let results: Results = study.run()?;
    let (names, films, _): (Vec<&str>, DataFrame, &[String]) =
        (results.table_names(), results.table("films")?, results.warnings());
    let counts: [usize; 2] = [results.failed_jobs(), results.missed_expectations()];
    assert!(names.contains(&"errors") && films.height() == 2 && counts == [0, 0]);

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("s.yaml"), "grid: {kn: 1/4}\noutput: {figures: false}").unwrap();
    let stored: Results = Study::read(folder.path().join("s.yaml"))?.run_in(folder.path())?;
    let folders: [Option<&Path>; 2] = [results.folder(), stored.folder()];
    assert_eq!(folders, [None, Some(folder.path().join("s").as_path())]);
    Ok(())
}
