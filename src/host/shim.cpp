// Compiled once per server, because their structs differ.
#include "shim.h"

// Before SuperCollider's headers, which take back the IN and OUT that Windows defines.
#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>
#else
#include <dlfcn.h>
#endif

#include <SC_PlugIn.h>
#include <clz.h>

#include <atomic>
#include <cstring>
#include <memory>

static InterfaceTable* ft;

static_assert(calc_ScalarRate == GRANARY_RATE_SCALAR && calc_BufRate == GRANARY_RATE_CONTROL
              && calc_FullRate == GRANARY_RATE_AUDIO && calc_DemandRate == GRANARY_RATE_DEMAND);

struct GranaryUnit : Unit { };

namespace {

constexpr int free_synth = 2;

SndBuf* find_buffer(const Unit* unit, uint32_t number) {
    const World* world = unit->mWorld;
    if (number < world->mNumSndBufs)
        return &world->mSndBufs[number];

    // Only the first localBufNum of the synth's LocalBufs have been constructed.
    const Graph* synth = unit->mParent;
    const uint32_t local = number - world->mNumSndBufs;
    if (local >= static_cast<uint32_t>(synth->localBufNum))
        return nullptr;
    return &synth->mLocalSndBufs[local];
}

// Returns the buffer if it has been locked. Only supernova has locks, and only on global buffers.
void* lock_buffer([[maybe_unused]] SndBuf* buffer, [[maybe_unused]] bool exclusive) {
#ifdef SUPERNOVA
    if (!buffer->isLocal) {
        exclusive ? buffer->lock.lock() : buffer->lock.lock_shared();
        return buffer;
    }
#endif
    return nullptr;
}

#ifndef SUPERNOVA
// scsynth's own print writes to the terminal from the calling thread, so lines wait here for its
// non-real-time thread. Supernova's print queues by itself.
struct WaitingLine {
    std::atomic<bool> in_use;
    char text[GRANARY_LINE_SIZE];
};
WaitingLine waiting_lines[128];

void print_waiting_line(FifoMsg* message) {
    auto* line = static_cast<WaitingLine*>(message->mData);
    ft->fPrint("%s\n", line->text);
    line->in_use = false;
}

void print_later(World* world, const char* text) {
    for (WaitingLine& line : waiting_lines) {
        if (line.in_use.exchange(true))
            continue;
        std::strncpy(line.text, text, sizeof line.text - 1);
        FifoMsg message;
        message.Set(world, print_waiting_line, nullptr, &line);
        if (!SendMsgFromRT(world, message))
            line.in_use = false;
        return;
    }
}
#endif

} // namespace

int granary_api_version(void) { return sc_api_version; }

int granary_server_type(void) {
#ifdef SUPERNOVA
    return sc_server_supernova;
#else
    return sc_server_scsynth;
#endif
}

void granary_attach(void* interface_table) { ft = static_cast<InterfaceTable*>(interface_table); }

void granary_pin_library(void) {
#ifdef _WIN32
    HMODULE library = nullptr;
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                       reinterpret_cast<LPCWSTR>(&ft), &library);
#else
    Dl_info library;
    if (dladdr(static_cast<const void*>(&ft), &library))
        dlopen(library.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
#endif
}

void granary_define(const char* name, size_t state_size, GranaryUnitFunction construct, GranaryUnitFunction destroy) {
    ft->fDefineUnit(name, sizeof(GranaryUnit) + state_size, reinterpret_cast<UnitCtorFunc>(construct),
                    reinterpret_cast<UnitDtorFunc>(destroy), kUnitDef_CantAliasInputsToOutputs);
}

void* granary_state(GranaryUnit* unit) { return unit + 1; }

void granary_set_calc(GranaryUnit* unit, GranaryCalcFunction calc) {
    unit->mCalcFunc = reinterpret_cast<UnitCalcFunc>(calc);
}

GranaryWiring granary_wiring(GranaryUnit* unit) {
    GranaryWiring wiring {};
    wiring.inputs = unit->mInBuf;
    wiring.outputs = unit->mOutBuf;
    wiring.input_count = unit->mNumInputs;
    wiring.output_count = unit->mNumOutputs;
    wiring.block_size = static_cast<uint32_t>(unit->mBufLength);
    wiring.rate = static_cast<uint8_t>(unit->mCalcRate);
    wiring.sample_rate = unit->mRate->mSampleRate;
    wiring.outputs_have_unit_rate = true;
    for (uint32_t output = 0; output < unit->mNumOutputs; ++output)
        wiring.outputs_have_unit_rate &= unit->mOutput[output]->mCalcRate == unit->mCalcRate;
    return wiring;
}

GranaryInput granary_input(GranaryUnit* unit, uint32_t input) {
    const Wire* wire = unit->mInput[input];
    const bool is_audio = wire->mCalcRate == calc_FullRate && wire->mFromUnit;
    const int length = is_audio ? wire->mFromUnit->mBufLength : 1;
    return { unit->mInBuf[input], static_cast<uint32_t>(length), static_cast<uint8_t>(wire->mCalcRate) };
}

// A demand unit takes the sample counted from 1; 0 asks it to reset.
static void call_demand_input(GranaryUnit* unit, uint32_t input, int argument) {
    Unit* source = unit->mInput[input]->mFromUnit;
    if (source && source->mCalcRate == calc_DemandRate)
        source->mCalcFunc(source, argument);
}

void granary_pull(GranaryUnit* unit, uint32_t input, uint32_t sample) {
    call_demand_input(unit, input, static_cast<int>(sample) + 1);
}

void granary_reset_input(GranaryUnit* unit, uint32_t input) { call_demand_input(unit, input, 0); }

bool granary_read_control(GranaryUnit* unit, uint32_t index, float* value) {
    if (index >= unit->mParent->mNumControls)
        return false;
    *value = *unit->mParent->mMapControls[index];
    return true;
}

bool granary_lock_buffer(GranaryUnit* unit, uint32_t number, bool exclusive, GranaryBuffer* buffer) {
    SndBuf* found = find_buffer(unit, number);
    if (!found)
        return false;
    void* lock = lock_buffer(found, exclusive);
    // The server counts samples in an int, which an enormous request overflows.
    const int64_t samples = int64_t { found->frames } * static_cast<uint32_t>(found->channels);
    if (samples != found->samples || samples < 1 || !found->data) {
        granary_unlock_buffer(lock, exclusive);
        return false;
    }
    *buffer = { lock, found->data, static_cast<uint32_t>(found->frames), static_cast<uint32_t>(found->channels),
                found->samplerate };
    return true;
}

void granary_unlock_buffer([[maybe_unused]] void* lock, [[maybe_unused]] bool exclusive) {
#ifdef SUPERNOVA
    if (auto* buffer = static_cast<SndBuf*>(lock))
        exclusive ? buffer->lock.unlock() : buffer->lock.unlock_shared();
#endif
}

uint32_t granary_take_local_buffer(GranaryUnit* unit) {
    const World* world = unit->mWorld;
    Graph* synth = unit->mParent;
    if (synth->localBufNum < synth->localMaxBufNum) {
        const uint32_t number = world->mNumSndBufs + static_cast<uint32_t>(synth->localBufNum++);
        granary_fill_local_buffer(unit, number, nullptr, 0, 0);
        return number;
    }
    ft->fDoneAction(free_synth, unit);
    uint32_t number = world->mNumSndBufs - 1;
    while (number > 0 && world->mSndBufs[number].data)
        --number;
    return number;
}

// The table is shared with the stock LocalBufs, and whichever is the last to go frees it.
void granary_return_local_buffer(GranaryUnit* unit, uint32_t number) {
    Graph* synth = unit->mParent;
    if (number < unit->mWorld->mNumSndBufs || --synth->localBufNum > 0)
        return;
    std::destroy_n(synth->mLocalSndBufs, synth->localMaxBufNum);
    granary_free(unit, synth->mLocalSndBufs);
    synth->localMaxBufNum = 0;
}

void granary_fill_local_buffer(GranaryUnit* unit, uint32_t number, float* samples, uint32_t frames, uint32_t channels) {
    const World* world = unit->mWorld;
    SndBuf* buffer = number < world->mNumSndBufs ? nullptr : find_buffer(unit, number);
    if (!buffer)
        return;
    buffer->data = samples;
    buffer->frames = static_cast<int>(frames);
    buffer->channels = static_cast<int>(channels);
    buffer->samples = buffer->frames * buffer->channels;
    buffer->mask = samples ? (1 << (31 - CLZ(buffer->samples))) - 1 : 0;
    buffer->mask1 = samples ? buffer->mask - 1 : 0;
    buffer->samplerate = world->mSampleRate;
    buffer->sampledur = 1 / world->mSampleRate;
#ifdef SUPERNOVA
    buffer->isLocal = true;
#endif
}

void granary_define_buffer_command(void (*run)(const GranaryBufferCommand*)) {
    static void (*handler)(const GranaryBufferCommand*);
    handler = run;
    ft->fDefineBufGen("granary", [](World* world, SndBuf* target, sc_msg_iter* message) {
        GranaryBufferCommand command {
            target, {}, {}, world->mSampleRate, world->mControlBus, world->mNumControlBusChannels
        };
        const auto number = static_cast<uint32_t>(message->geti(-1));
        const SndBuf* source = number < world->mNumSndBufs ? World_GetNRTBuf(world, number) : nullptr;
        if (source && source->samples > 0 && int64_t { source->frames } * source->channels == source->samples)
            command.source = { nullptr, source->data, static_cast<uint32_t>(source->frames),
                               static_cast<uint32_t>(source->channels), source->samplerate };
        for (double& argument : command.arguments)
            argument = message->getd();
        handler(&command);
    });
}

float* granary_replace_target(const GranaryBufferCommand* command, uint32_t frames, uint32_t channels) {
    SndBuf fresh {};
    if (ft->fBufAlloc(&fresh, static_cast<int>(channels), static_cast<int>(frames), command->sample_rate) != 0)
        return nullptr;
    // Supernova takes those two sizes in the other order, so they are set here.
    auto* target = static_cast<SndBuf*>(command->target);
    target->channels = static_cast<int>(channels);
    target->frames = static_cast<int>(frames);
    target->samples = fresh.samples;
    target->mask = fresh.mask;
    target->mask1 = fresh.mask1;
    target->samplerate = fresh.samplerate;
    target->sampledur = fresh.sampledur;
    return target->data = fresh.data;
}

void* granary_alloc(GranaryUnit* unit, size_t size) { return ft->fRTAlloc(unit->mWorld, size); }

void granary_free(GranaryUnit* unit, void* memory) { ft->fRTFree(unit->mWorld, memory); }

double granary_seconds(GranaryUnit* unit) {
    const World* world = unit->mWorld;
    return static_cast<uint32_t>(world->mBufCounter) * (world->mBufLength / world->mSampleRate);
}

void granary_print([[maybe_unused]] GranaryUnit* unit, const char* line) {
#ifndef SUPERNOVA
    if (unit->mWorld->mRealTime)
        return print_later(unit->mWorld, line);
#endif
    ft->fPrint("%s\n", line);
}

void granary_reply(GranaryUnit* unit, const char* address, int id, const float* values, int count) {
    ft->fSendNodeReply(&unit->mParent->mNode, id, address, count, values);
}

void granary_finish(GranaryUnit* unit, int done_action) {
    unit->mDone = true;
    ft->fDoneAction(done_action, unit);
}

uint32_t granary_random(GranaryUnit* unit) { return unit->mParent->mRGen->trand(); }
