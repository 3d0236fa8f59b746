// Giving up the GIL for a kernel, and taking it back without going to sleep.
#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <chrono>
#include <thread>

// Threads that decode frames need the GIL for tens of microseconds between kernels, and to wake a
// core that has gone to sleep for it takes longer. So a thread first spins while another has it.
// The flag is only a hint: a wrong one costs a short wait, or the usual sleep.
class WithoutGil {
public:
    WithoutGil() : is_taken_(shared_flag()), state_(PyEval_SaveThread()) { is_taken_ = false; }
    WithoutGil(const WithoutGil&) = delete;

    ~WithoutGil() noexcept(false) {
        using Clock = std::chrono::steady_clock;
        if (is_taken_.exchange(true)) {
            const auto limit = Clock::now() + std::chrono::microseconds(150);
            for (unsigned spins = 1; is_taken_ || is_taken_.exchange(true); ++spins) {
                // Yielding all the time would slow a thread that shares this core's hardware.
                if (spins % 256) {
                    pause();
                } else if (Clock::now() < limit) {
                    std::this_thread::yield();
                } else {
                    break;
                }
            }
        }
        PyEval_RestoreThread(state_);
    }

private:
    static void pause() {
#if defined(__x86_64__) || defined(__i386__)
        __builtin_ia32_pause();
#endif
    }

    // One for all the extensions.
    static std::atomic<bool>& shared_flag() {
        static auto& flag = pybind11::get_or_create_shared_data<std::atomic<bool>>("bpring_gil");
        return flag;
    }

    std::atomic<bool>& is_taken_;
    PyThreadState* state_;
};
