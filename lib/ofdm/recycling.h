// An allocator of memory aligned for SIMD. A frame makes a few hundred small tables, so each thread
// keeps some that were freed.
#pragma once

#include <cstddef>

namespace gr::bpring::ofdm {

void* take_memory(std::size_t bytes);
void give_back_memory(void* memory, std::size_t bytes);

template <typename T>
struct Recycling {
    using value_type = T;

    T* allocate(std::size_t count) { return static_cast<T*>(take_memory(count * sizeof(T))); }
    void deallocate(T* memory, std::size_t count) { give_back_memory(memory, count * sizeof(T)); }
    bool operator==(const Recycling&) const { return true; }
    bool operator!=(const Recycling&) const { return false; }
};

}  // namespace gr::bpring::ofdm
