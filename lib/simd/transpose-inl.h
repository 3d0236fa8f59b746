// Moves between rows in memory, one for each lane, and the kernels' lane order.
#if defined(BPRING_SIMD_TRANSPOSE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_SIMD_TRANSPOSE_INL_H
#undef BPRING_SIMD_TRANSPOSE_INL_H
#else
#define BPRING_SIMD_TRANSPOSE_INL_H
#endif

#include <cstdint>
#include <cstring>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// Asks the cache for the `count` floats that start `ahead` past `from`, whether or not they exist.
HWY_INLINE void prefetch(const float* from, size_t ahead, size_t count) {
    const auto start = reinterpret_cast<std::uintptr_t>(from) + ahead * sizeof(float);
    for (size_t byte = 0; byte < count * sizeof(float); byte += 64) {
        __builtin_prefetch(reinterpret_cast<const void*>(start + byte));
    }
}

// out[i] takes rows[lane][i], for i below `width`. `out` doubles as the staging area.
HWY_INLINE void load_rows(const float* const* rows, size_t width, Real* out) {
    float* staged = reinterpret_cast<float*>(out);
    const size_t whole = width & ~size_t{3};
    prefetch(rows[kLanes - 1], width, kLanes * width);
    for (size_t i = 0; i < whole; i += 4) {
        for (size_t lane = 0; lane < kLanes; ++lane) {
            std::memcpy(staged + i * kLanes + 4 * lane, rows[lane] + i, 4 * sizeof(float));
        }
    }
    for (size_t i = whole; i < width; ++i) {
        for (size_t lane = 0; lane < kLanes; ++lane) staged[i * kLanes + lane] = rows[lane][i];
    }
    for (size_t i = 0; i < whole; i += 4) {
        Real a, b, c, d;
        hn::LoadInterleaved4(Floats(), staged + i * kLanes, a, b, c, d);
        out[i] = a, out[i + 1] = b, out[i + 2] = c, out[i + 3] = d;
    }
}

// The same for `count` consecutive rows. Spare lanes repeat the last, so nothing past it is read.
HWY_INLINE void load_rows(const float* first, size_t count, size_t width, Real* out) {
    const float* rows[kLanes];
    for (size_t lane = 0; lane < kLanes; ++lane) {
        rows[lane] = first + std::min(lane, count - 1) * width;
    }
    load_rows(rows, width, out);
}

// Writes the first `count` lanes as consecutive rows, and spoils `values`.
HWY_INLINE void store_rows(Real* values, size_t count, size_t width, float* first) {
    float* staged = reinterpret_cast<float*>(values);
    prefetch(first, 2 * kLanes * width, kLanes * width);
    const size_t whole = width & ~size_t{3};
    for (size_t i = 0; i < whole; i += 4) {
        const Real a = values[i], b = values[i + 1], c = values[i + 2], d = values[i + 3];
        hn::StoreInterleaved4(a, b, c, d, Floats(), staged + i * kLanes);
    }
    for (size_t i = 0; i < whole; i += 4) {
        const auto store = [&](size_t lanes) BPRING_INLINE {
            for (size_t lane = 0; lane < lanes; ++lane) {
                std::memcpy(first + lane * width + i, staged + i * kLanes + 4 * lane,
                            4 * sizeof(float));
            }
        };
        count == kLanes ? store(kLanes) : store(count);
    }
    for (size_t i = whole; i < width; ++i) {
        for (size_t lane = 0; lane < count; ++lane) {
            first[lane * width + i] = staged[i * kLanes + lane];
        }
    }
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
