//! Readers of the files that other codes write, one for each code.

pub mod alamode;
pub mod giftbte;
pub mod hdf5;
pub mod openbte;
pub mod phoebe;
pub mod phono3py;
mod pickle;
pub mod shengbte;
pub mod signature;
pub mod tdep;
