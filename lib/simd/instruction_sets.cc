#include <gnuradio/bpring/instruction_sets.h>

#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/instruction_sets.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {
std::int64_t compiled_target() { return HWY_TARGET; }
}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bpring {
namespace {

HWY_EXPORT(compiled_target);

// Remembered, because Highway hides the others while one is forced.
const std::vector<std::int64_t>& targets() {
    static const auto found = hwy::SupportedAndGeneratedTargets();
    return found;
}

// Highway's own name for AVX-512 is one that users would not know.
std::string name_of(std::int64_t target) {
    const std::string name = hwy::TargetName(target);
    return name.rfind("AVX3", 0) == 0 ? "AVX-512" + name.substr(4) : name;
}

}  // namespace

std::vector<std::string> instruction_sets() {
    std::vector<std::string> names;
    for (const auto target : targets()) names.push_back(name_of(target));
    return names;
}

void force_instruction_set(const std::string& name) {
    std::int64_t chosen = 0;
    for (const auto target : targets()) {
        if (name == name_of(target) || name == hwy::TargetName(target)) chosen = target;
    }
    if (!chosen && !name.empty()) throw std::invalid_argument("no instruction set " + name);
    hwy::SetSupportedTargetsForTest(chosen);
}

std::string instruction_set_in_use() { return name_of(HWY_DYNAMIC_DISPATCH(compiled_target)()); }

}  // namespace gr::bpring
#endif
