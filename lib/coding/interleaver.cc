#include <gnuradio/bpring/coding/interleaver.h>

namespace gr::bpring::coding {

void interleave(std::size_t bits, const std::vector<int>& pattern, std::size_t places,
                std::size_t step, std::uint32_t* out) {
    std::size_t bit = 0, phase = 0, place = 0;
    for (std::size_t i = 0; i < places; ++i) {
        out[place] = std::uint32_t(bit);
        place = place + step < places ? place + step : place + step - places;
        do {
            if (++phase == pattern.size()) phase = 0;
            if (++bit == bits) bit = phase = 0;
        } while (!pattern[phase]);
    }
}

}  // namespace gr::bpring::coding
