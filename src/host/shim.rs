//! Generated from `shim.h` by `cargo xtask test bindings`.

#![allow(non_camel_case_types, dead_code)]

pub const GRANARY_RATE_SCALAR: u32 = 0;
pub const GRANARY_RATE_CONTROL: u32 = 1;
pub const GRANARY_RATE_AUDIO: u32 = 2;
pub const GRANARY_RATE_DEMAND: u32 = 3;
pub const GRANARY_LINE_SIZE: u32 = 384;
#[repr(C)]
#[derive(Debug)]
pub struct GranaryUnit {
    _unused: [u8; 0],
}
pub type GranaryUnitFunction = ::std::option::Option<unsafe extern "C" fn(unit: *mut GranaryUnit)>;
pub type GranaryCalcFunction = ::std::option::Option<
    unsafe extern "C" fn(unit: *mut GranaryUnit, samples: ::std::os::raw::c_int),
>;
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct GranaryWiring {
    pub inputs: *const *mut f32,
    pub outputs: *const *mut f32,
    pub input_count: u32,
    pub output_count: u32,
    pub block_size: u32,
    pub rate: u8,
    pub outputs_have_unit_rate: bool,
    pub sample_rate: f64,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct GranaryInput {
    pub wire: *const f32,
    pub length: u32,
    pub rate: u8,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct GranaryBuffer {
    pub lock: *mut ::std::os::raw::c_void,
    pub samples: *mut f32,
    pub frames: u32,
    pub channels: u32,
    pub sample_rate: f64,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct GranaryBufferCommand {
    pub target: *mut ::std::os::raw::c_void,
    pub source: GranaryBuffer,
    pub arguments: [f64; 5usize],
    pub sample_rate: f64,
    pub control_buses: *const f32,
    pub control_bus_count: u32,
}
unsafe extern "C" {
    pub fn granary_api_version() -> ::std::os::raw::c_int;
    pub fn granary_server_type() -> ::std::os::raw::c_int;
    pub fn granary_attach(interface_table: *mut ::std::os::raw::c_void);
    pub fn granary_pin_library();
    pub fn granary_define(
        name: *const ::std::os::raw::c_char,
        state_size: usize,
        construct: GranaryUnitFunction,
        destroy: GranaryUnitFunction,
    );
    pub fn granary_state(unit: *mut GranaryUnit) -> *mut ::std::os::raw::c_void;
    pub fn granary_set_calc(unit: *mut GranaryUnit, calc: GranaryCalcFunction);
    pub fn granary_wiring(unit: *mut GranaryUnit) -> GranaryWiring;
    pub fn granary_input(unit: *mut GranaryUnit, input: u32) -> GranaryInput;
    pub fn granary_pull(unit: *mut GranaryUnit, input: u32, sample: u32);
    pub fn granary_reset_input(unit: *mut GranaryUnit, input: u32);
    pub fn granary_read_control(unit: *mut GranaryUnit, index: u32, value: *mut f32) -> bool;
    pub fn granary_lock_buffer(
        unit: *mut GranaryUnit,
        number: u32,
        exclusive: bool,
        buffer: *mut GranaryBuffer,
    ) -> bool;
    pub fn granary_unlock_buffer(lock: *mut ::std::os::raw::c_void, exclusive: bool);
    pub fn granary_take_local_buffer(unit: *mut GranaryUnit) -> u32;
    pub fn granary_return_local_buffer(unit: *mut GranaryUnit, number: u32);
    pub fn granary_fill_local_buffer(
        unit: *mut GranaryUnit,
        number: u32,
        samples: *mut f32,
        frames: u32,
        channels: u32,
    );
    pub fn granary_define_buffer_command(
        run: ::std::option::Option<unsafe extern "C" fn(command: *const GranaryBufferCommand)>,
    );
    pub fn granary_replace_target(
        command: *const GranaryBufferCommand,
        frames: u32,
        channels: u32,
    ) -> *mut f32;
    pub fn granary_alloc(unit: *mut GranaryUnit, size: usize) -> *mut ::std::os::raw::c_void;
    pub fn granary_free(unit: *mut GranaryUnit, memory: *mut ::std::os::raw::c_void);
    pub fn granary_seconds(unit: *mut GranaryUnit) -> f64;
    pub fn granary_print(unit: *mut GranaryUnit, line: *const ::std::os::raw::c_char);
    pub fn granary_reply(
        unit: *mut GranaryUnit,
        address: *const ::std::os::raw::c_char,
        id: ::std::os::raw::c_int,
        values: *const f32,
        count: ::std::os::raw::c_int,
    );
    pub fn granary_finish(unit: *mut GranaryUnit, done_action: ::std::os::raw::c_int);
    pub fn granary_random(unit: *mut GranaryUnit) -> u32;
}
