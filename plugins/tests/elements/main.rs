//! The elements, driven through their pads and in real pipelines.

mod adversaries;
mod alignment;
mod audit;
mod budget;
mod decoy;
mod driving;
mod estimator;
mod formats;
mod in_applications;
mod leaks;
mod mistakes;
mod model;
mod noise;
mod plant;
mod protected_plant;
mod real_data;
mod reference;
mod rig;
mod scope;
mod threads;
mod tuner;
