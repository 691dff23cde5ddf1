//! One thin file or folder for each UGen. It reads inputs, calls `dsp` and writes outputs.

mod cloud_effect;
mod delay_grain;
mod dpick;
mod grain_cloud;
mod grainer_spat;
mod karplus_string;
mod safe_grain_buf;
mod safe_grain_fm;
mod safe_grain_in;
mod safe_grain_sin;
mod safe_pitch_shift;
mod safe_t_grains;
mod safe_warp1;
mod slice_repeat;
mod stretch;
mod tape;
mod zc_grain;

use crate::{host::Registry, ugen_kit::triggered::Triggered};

pub fn define(registry: &Registry) {
    registry.define::<delay_grain::DelayGrain>();
    registry.define::<dpick::Dpick>();
    registry.define::<grain_cloud::GrainCloud>();
    registry.define::<grainer_spat::GrainerSpat>();
    registry.define::<karplus_string::KarplusString>();
    registry.define::<Triggered<safe_grain_buf::SafeGrainBuf>>();
    registry.define::<Triggered<safe_grain_fm::SafeGrainFM>>();
    registry.define::<Triggered<safe_grain_in::SafeGrainIn>>();
    registry.define::<Triggered<safe_grain_sin::SafeGrainSin>>();
    registry.define::<Triggered<safe_t_grains::SafeTGrains>>();
    registry.define::<safe_pitch_shift::SafePitchShift>();
    registry.define::<safe_warp1::SafeWarp1>();
    registry.define::<slice_repeat::SliceRepeat>();
    registry.define::<zc_grain::ZCGrain>();
    registry.define::<zc_grain::ZCGrainBuf>();
    cloud_effect::define(registry);
    stretch::define(registry);
    tape::define(registry);
}
