#include "ofdm/recycling.h"

#include <new>

namespace gr::bpring::ofdm {
namespace {

constexpr std::align_val_t kAlignment{64};
// Sizes are powers of two below this. AddressSanitizer must see each block's true size and life.
#ifdef __SANITIZE_ADDRESS__
constexpr unsigned kSizeClasses = 0;
#else
constexpr unsigned kSizeClasses = 18;
#endif

struct Shelf {
    void* blocks[12];
    unsigned count = 0;

    ~Shelf() {
        while (count) operator delete(blocks[--count], kAlignment);
    }
};

unsigned size_class(std::size_t bytes) { return 64 - unsigned(__builtin_clzll((bytes - 1) | 63)); }

Shelf* shelf_for(std::size_t bytes) {
    thread_local Shelf shelves[kSizeClasses + 1];
    return size_class(bytes) + 1 <= kSizeClasses ? &shelves[size_class(bytes)] : nullptr;
}

}  // namespace

void* take_memory(std::size_t bytes) {
    Shelf* shelf = shelf_for(bytes);
    if (shelf && shelf->count) return shelf->blocks[--shelf->count];
    return operator new(shelf ? std::size_t(1) << size_class(bytes) : bytes, kAlignment);
}

void give_back_memory(void* memory, std::size_t bytes) {
    Shelf* shelf = shelf_for(bytes);
    if (!shelf || shelf->count == sizeof shelf->blocks / sizeof(void*))
        return operator delete(memory, kAlignment);
    shelf->blocks[shelf->count++] = memory;
}

}  // namespace gr::bpring::ofdm
