// Loads a plugin as a server on Windows does, and prints what it defines.
#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#define NOMINMAX
#include <windows.h>
#else
// So that it can be linted on Linux.
void* LoadLibraryA(const char* path);
void* GetProcAddress(void* library, const char* name);
void* GetModuleHandleA(const char* path);
int FreeLibrary(void* library);
#endif

#include <SC_PlugIn.h>

#include <cstdio>

static bool define_unit(const char* name, size_t, UnitCtorFunc, UnitDtorFunc, uint32) {
    std::printf("defines %s\n", name);
    return true;
}

int main(int count, char** arguments) {
    auto* library = count == 2 ? LoadLibraryA(arguments[1]) : nullptr;
    if (!library)
        return 1;
    const auto entry_point = [&](const char* name) { return reinterpret_cast<void*>(GetProcAddress(library, name)); };
    if (reinterpret_cast<int (*)()>(entry_point("api_version"))() != sc_api_version)
        return 2;
    std::printf("server %d\n", reinterpret_cast<int (*)()>(entry_point("server_type"))());

    static InterfaceTable table;
    table.fDefineUnit = define_unit;
    table.fDefineBufGen = [](const char*, BufGenFunc) { return true; };
    reinterpret_cast<void (*)(InterfaceTable*)>(entry_point("load"))(&table);
    FreeLibrary(library);
    std::printf("pinned %s\n", GetModuleHandleA(arguments[1]) ? "yes" : "no");
    return 0;
}
