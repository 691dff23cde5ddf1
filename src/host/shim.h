/* The plain C face of the server. Rust binds this header and mirrors none of the server's structs.
   After a change, `cargo xtask test bindings` writes shim.rs again. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GRANARY_RATE_SCALAR 0
#define GRANARY_RATE_CONTROL 1
#define GRANARY_RATE_AUDIO 2
#define GRANARY_RATE_DEMAND 3

/* Bytes in the longest log line, with its terminator. */
#define GRANARY_LINE_SIZE 384

typedef struct GranaryUnit GranaryUnit;
typedef void (*GranaryUnitFunction)(GranaryUnit* unit);
typedef void (*GranaryCalcFunction)(GranaryUnit* unit, int samples);

/* What stays fixed for the life of a unit. */
typedef struct GranaryWiring {
    float* const* inputs;
    float* const* outputs;
    uint32_t input_count;
    uint32_t output_count;
    uint32_t block_size;
    uint8_t rate;
    bool outputs_have_unit_rate;
    double sample_rate;
} GranaryWiring;

typedef struct GranaryInput {
    const float* wire;
    /* Samples in the input's wire: a block at audio rate, else one. */
    uint32_t length;
    uint8_t rate;
} GranaryInput;

typedef struct GranaryBuffer {
    /* Null if there is nothing to unlock, as in scsynth. */
    void* lock;
    float* samples;
    uint32_t frames;
    uint32_t channels;
    double sample_rate;
} GranaryBuffer;

/* A call of the buffer generator "granary", on the server's non-real-time thread. */
typedef struct GranaryBufferCommand {
    void* target;
    /* Its samples are null if it does not exist. */
    GranaryBuffer source;
    double arguments[5];
    double sample_rate;
    const float* control_buses;
    uint32_t control_bus_count;
} GranaryBufferCommand;

int granary_api_version(void);
int granary_server_type(void);
void granary_attach(void* interface_table);
void granary_pin_library(void);

/* The unit gets `state_size` bytes of its own at granary_state. Its outputs never alias its inputs. */
void granary_define(const char* name, size_t state_size, GranaryUnitFunction construct, GranaryUnitFunction destroy);
void* granary_state(GranaryUnit* unit);
void granary_set_calc(GranaryUnit* unit, GranaryCalcFunction calc);
GranaryWiring granary_wiring(GranaryUnit* unit);
GranaryInput granary_input(GranaryUnit* unit, uint32_t input);

/* Makes a demand-rate input compute its next value. */
void granary_pull(GranaryUnit* unit, uint32_t input, uint32_t sample);
void granary_reset_input(GranaryUnit* unit, uint32_t input);

/* One of the synth's controls, or the bus that it is mapped to. False if there is no such control. */
bool granary_read_control(GranaryUnit* unit, uint32_t index, float* value);

/* False, with nothing locked, when the buffer does not exist or has no frames. */
bool granary_lock_buffer(GranaryUnit* unit, uint32_t number, bool exclusive, GranaryBuffer* buffer);
void granary_unlock_buffer(void* lock, bool exclusive);

/* Takes the next place in the synth's table of buffers, empties it and returns its number. If there is none, the synth
   is ended, and the number is that of an empty global buffer. */
uint32_t granary_take_local_buffer(GranaryUnit* unit);
void granary_return_local_buffer(GranaryUnit* unit, uint32_t number);
/* Does nothing to a global buffer. */
void granary_fill_local_buffer(GranaryUnit* unit, uint32_t number, float* samples, uint32_t frames, uint32_t channels);

void granary_define_buffer_command(void (*run)(const GranaryBufferCommand* command));
/* Null, with the target unchanged, if there is no memory. The old samples last until the command is over. */
float* granary_replace_target(const GranaryBufferCommand* command, uint32_t frames, uint32_t channels);

void* granary_alloc(GranaryUnit* unit, size_t size);
void granary_free(GranaryUnit* unit, void* memory);

/* The time that the server has played for. */
double granary_seconds(GranaryUnit* unit);
void granary_print(GranaryUnit* unit, const char* line);
void granary_reply(GranaryUnit* unit, const char* address, int id, const float* values, int count);
void granary_finish(GranaryUnit* unit, int done_action);
uint32_t granary_random(GranaryUnit* unit);

#ifdef __cplusplus
}
#endif
