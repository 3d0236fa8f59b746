#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace gr::bpring {

// While it lives, this thread treats denormals as zero: many x86 cores stall on them.
class FlushDenormals {
#if defined(__SSE2__)
public:
    FlushDenormals() { _mm_setcsr(saved_ | kFlushToZero | kDenormalsAreZero); }
    ~FlushDenormals() { _mm_setcsr(saved_); }

private:
    static constexpr unsigned kFlushToZero = 0x8000, kDenormalsAreZero = 0x40;
    const unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace gr::bpring
