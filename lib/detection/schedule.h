// Cuts a batch into tiles so that one preparation of the channels serves as many as it can.
#pragma once

#include <gnuradio/bpring/detector.h>

#include <algorithm>
#include <numeric>

namespace gr::bpring {

// Follows the channel of each vector in turn.
class ChannelCursor {
public:
    ChannelCursor(const Channels& channels, std::size_t vector) : channels_(channels) {
        const std::int64_t* starts = channels.starts;
        const std::int64_t wanted = vector;
        segment_ = starts
                       ? std::upper_bound(starts, starts + channels.segments, wanted) - starts - 1
                       : vector / channels.segment_length;
        vector_ = vector;
        phase_ = (vector - start(segment_)) % channels.period;
        end_ = start(segment_ + 1);
    }

    std::size_t segment_end() const { return end_; }
    std::size_t channel() const { return segment_ * channels_.period + phase_; }

    void advance() {
        if (++phase_ == channels_.period) phase_ = 0;
        for (++vector_; vector_ == end_; phase_ = 0) end_ = start(++segment_ + 1);
    }

private:
    std::size_t start(std::size_t segment) const {
        if (segment >= channels_.segments) return SIZE_MAX;
        return channels_.starts ? channels_.starts[segment] : segment * channels_.segment_length;
    }

    const Channels& channels_;
    std::size_t segment_, vector_, phase_, end_;
};

// Calls worker.prepare(channel of each lane), then worker.detect(first vector, count) for each
// run of consecutive vectors that has those channels.
template <std::size_t kLanes, class Worker>
void schedule(const Channels& channels, std::size_t begin, std::size_t end, Worker& worker) {
    std::size_t lanes[kLanes];
    const auto prepare = [&](ChannelCursor& cursor, std::size_t count) {
        for (std::size_t lane = 0; lane < count; ++lane, cursor.advance()) {
            lanes[lane] = cursor.channel();
        }
        std::fill(lanes + count, lanes + kLanes, lanes[0]);
        worker.prepare(lanes);
    };
    const std::size_t period = channels.period, whole_tiles = std::lcm(period, kLanes);
    while (begin < end) {
        ChannelCursor cursor(channels, begin);
        const std::size_t stop = std::min(end, cursor.segment_end());
        if (stop - begin < kLanes) {
            // Short segments share a tile.
            const std::size_t count = std::min(kLanes, end - begin);
            prepare(cursor, count);
            worker.detect(begin, count);
            begin += count;
            continue;
        }
        // Vectors `stride` apart have the same channel. In a long segment, no lane is left idle.
        const std::size_t stride = stop - begin >= 4 * whole_tiles
                                       ? whole_tiles
                                       : period * std::max<std::size_t>(1, kLanes / period);
        const std::size_t round_end = std::min(stop, begin + stride);
        for (std::size_t first = begin; first < round_end; first += kLanes) {
            const std::size_t count = std::min(kLanes, round_end - first);
            prepare(cursor, count);
            for (std::size_t at = first; at < stop; at += stride) {
                worker.detect(at, std::min(count, stop - at));
            }
        }
        begin = stop;
    }
}

}  // namespace gr::bpring
