//! The per-grain inputs that SafeGrainSin and SafeGrainFM share, and the plan that they make.

use super::{
    arg::Arg, buffers, inputs::grain_length, per_grain::PerGrain, stock_inputs::StockInputs,
    triggered::NewGrain,
};
use crate::{
    dsp::{grain::Plan, space::pan},
    host::Unit,
};

/// Hertz.
const LOWEST_AUDIBLE: f32 = 20.0;

pub struct ToneArgs<const N: usize> {
    /// In the order in which the stock UGen reads them, from `envbufnum` to `pan`.
    pub stock: [Arg; N],
    /// The indices in `stock` of the duration and of the frequency that is heard.
    pub dur: usize,
    pub freq: usize,
    /// `amp`, `gliss`, `skew` and `plateau`.
    pub added: [Arg; 4],
}

pub struct ToneInputs<const N: usize> {
    stock: StockInputs<N>,
    added: PerGrain<4>,
}

impl<const N: usize> ToneInputs<N> {
    pub fn new(
        unit: &mut Unit,
        trigger: &Arg,
        args: &'static ToneArgs<N>,
        channels: usize,
    ) -> Self {
        let stock = StockInputs::new(unit, trigger, &args.stock, channels);
        Self { stock, added: PerGrain::new(&args.added) }
    }

    /// `voice` is given the stock inputs and the sample rate. `None` if the grain is skipped.
    #[inline(always)]
    pub fn plan<V>(
        &mut self,
        unit: &mut Unit,
        args: &ToneArgs<N>,
        grain: &NewGrain,
        voice: impl FnOnce([f32; N], f64) -> V,
    ) -> Option<Plan<V>> {
        let is_audible =
            |stock: [f32; N]| stock[args.dur] > 0.0 && stock[args.freq].abs() >= LOWEST_AUDIBLE;
        // Both are read before either is judged, which keeps demand streams in step.
        let stock = self.stock.read(unit, grain, is_audible);
        let [amp, gliss, skew, plateau] = *self.added.read(unit, grain.sample)?;
        let stock = stock?;
        let shape = buffers::window(unit, args.stock[0], stock[0], skew, plateau)?;
        let route = pan::route(1, grain.channels, stock[N - 1], amp);
        let (length, voice) =
            (grain_length(unit, stock[args.dur]), voice(stock, unit.sample_rate()));
        let plan = grain.plan_after_constructor(length, voice, route);
        Some(Plan { shape, gliss: gliss.into(), ..plan })
    }
}
