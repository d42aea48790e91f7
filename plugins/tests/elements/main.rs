//! The elements, driven through their pads and in real pipelines.

mod adversaries;
mod alignment;
mod audit;
mod budget;
mod estimator;
mod in_applications;
mod mistakes;
mod model;
mod noise;
mod plant;
mod protected_plant;
mod real_data;
mod reference;
mod rig;
mod tuner;
