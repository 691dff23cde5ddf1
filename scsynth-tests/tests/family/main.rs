//! The Safe family beside the stock UGens, and each grain's own filter, bend and bus.

mod bend;
mod beyond_stock;
mod buses;
mod filter;
mod nulls;
mod pitch_shift;
mod pulsars;
mod renaming;
mod stock_help;
mod warp;
