#include "ofdm/pilots.h"

#include "ofdm/phase_smoother.h"

namespace gr::bpring::ofdm {
namespace {

// The error of the pilots' channel estimate biases every reading alike. This is its variance, as
// a share of one reading's.
constexpr double kBiasVar = 0.15;
constexpr double kLeastSnr = 1e-3;  // keeps variances finite where nothing is received
constexpr double kLargestDrift = kLargestClockOffset / kUsualClockOffset;  // times the usual
constexpr size_t kLags[] = {12, 32}, kLeastForLags = 28;

// A straight line through the delays that the pilots show: delay = bias + drift * time.
class DelayLine {
public:
    DelayLine(double bias_information, double usual)
        : sum_1_(bias_information), sum_tt_(1 / square(usual)), most_(kLargestDrift * usual) {}

    double at(double time) const { return bias_ + drift * time; }

    void add(double time, double information, double pull) {
        const double weighted = information * at(time) + pull;
        sum_1_ += information, sum_t_ += information * time, sum_tt_ += information * time * time;
        sum_d_ += weighted, sum_td_ += weighted * time;
        drift = (sum_1_ * sum_td_ - sum_t_ * sum_d_) / (sum_1_ * sum_tt_ - sum_t_ * sum_t_);
        drift = std::isfinite(drift) ? std::clamp(drift, -most_, most_) : 0;
        bias_ = (sum_d_ - drift * sum_t_) / sum_1_;
    }

    double drift = 0;

private:
    double sum_1_, sum_tt_, most_, sum_t_ = 0, sum_d_ = 0, sum_td_ = 0, bias_ = 0;
};

// The power of each change over `lag` symbols, with the best common phase for each pair.
std::vector<double> changes_over(const Table& pilots, const std::vector<double>& energies,
                                 size_t lag) {
    std::vector<double> changes(pilots.outer() - lag);
    for (size_t t = 0; t < changes.size(); ++t) {
        const Sample overlap = dot(pilots(t + lag), pilots(t), pilots.inner() * pilots.width());
        changes[t] = energies[t] + energies[t + lag] - 2 * magnitude(overlap);
    }
    return changes;
}

// A short frame has no pilots far enough apart, so its last are compared with the training.
double rate_since_training(const Table& pilots, const Table& expected, double age) {
    const size_t size = pilots.inner() * pilots.width(), first = pilots.outer() / 2;
    const auto entries = double(pilots.inner() * pilots.size());
    std::vector<double> changes;
    for (size_t t = first; t < pilots.outer(); ++t) {
        const Sample* own = expected(t % kPilotPeriod);
        changes.push_back(energy(pilots(t), size) + energy(own, size) -
                          2 * magnitude(dot(pilots(t), own, size)));
    }
    // The training's estimate has an error of its own.
    const double noise = 1.5 * entries, change = median(changes);
    if (!(change > noise * chance_level(entries * double(changes.size())))) return 0;
    const double signal = energy(expected(0), kPilotPeriod * size) / kPilotPeriod + 1;
    return std::sqrt((change - noise) / signal) / (age + double(first + changes.size() / 2));
}

}  // namespace

PilotRepeats::PilotRepeats(const Carriers& carriers, size_t lag, const Table& expected)
    : carriers_(carriers),
      loudest_(2 * (energy(expected(0), kPilotPeriod * expected.inner() * expected.width()) /
                        kPilotPeriod +
                    float(expected.inner() * expected.size()))),
      lag_(lag),
      end_(lag),
      sums_(carriers.pilots.size()),
      powers_(sums_.size()) {}

void PilotRepeats::read(const Table& pilots, size_t end) {
    for (; end_ < end; ++end_, count_ += double(pilots.inner())) {
        // The louder a burst, the less it counts.
        float weight = 1;
        for (const size_t t : {end_, end_ - lag_})
            weight *=
                loudest_ / std::max(loudest_, energy(pilots(t), pilots.inner() * pilots.width()));
        for (size_t n = 0; n < pilots.inner(); ++n) {
            for (size_t p = 0; p < sums_.size(); ++p) {
                const Sample later = pilots(end_, n)[p], earlier = pilots(end_ - lag_, n)[p];
                sums_[p] += weight * times_conj(later, earlier);
                powers_[p] += weight * (power(later) + power(earlier)) / 2;
            }
        }
    }
}

Turn PilotRepeats::turn(double usual) const {
    std::vector<Sample> readings(sums_.size());
    for (size_t p = 0; p < sums_.size(); ++p) {
        const double size = magnitude(sums_[p]),
                     coherence = std::min(square(size / powers_[p]), 1 - kLeastNoise);
        // What is not coherent may be noise, or change that lasts as long as the lag.
        const double noise = count_ / 2 / square(size);
        const double change = (1 - coherence) * std::min(1.0, double(lag_) / double(end_ - lag_));
        if (size > 0) readings[p] = sums_[p] * float(1 / (size * (noise + change)));
    }
    const auto lag = double(lag_);
    const Turn turn = fit_turn(
        readings.data(), readings.size(),
        [&](size_t p) { return arm(carriers_, carriers_.pilots[p]); }, usual * lag);
    return {turn.phase / lag,
            std::clamp(turn.late / lag, -kLargestDrift * usual, kLargestDrift * usual)};
}

Alignment align(const Carriers& carriers, const Table& pilots, const Table& expected, double age,
                double usual_drift) {
    const size_t count = pilots.size(), symbols = pilots.outer();
    std::vector<double> arms;
    for (const size_t k : carriers.pilots) arms.push_back(arm(carriers, k));
    Table snrs(kPilotPeriod, 1, count), correlations(symbols, 1, count);
    double snr[kPilotPeriod], centre[kPilotPeriod] = {}, information[kPilotPeriod] = {},
                              bias = kLeastSnr;
    for (size_t t = 0; t < kPilotPeriod; ++t) {
        sum_correlations(snrs(t), expected.across(t), expected.across(t), expected.inner(),
                         snrs.width());
        snr[t] = kLeastSnr;
        for (size_t p = 0; p < count; ++p)
            snr[t] += snrs(t)[p].real(), centre[t] += snrs(t)[p].real() * arms[p];
        centre[t] /= snr[t];
        for (size_t p = 0; p < count; ++p)
            information[t] += 2 * snrs(t)[p].real() * square(arms[p] - centre[t]);
        bias += information[t] / kPilotPeriod / kBiasVar;
    }
    // A symbol's correlations summed, without the turns that being `late` gives them, and their
    // moment.
    const auto aligned = [&](size_t t, double late) {
        std::pair<Complex, Complex> sums;
        for (size_t p = 0; p < count; ++p) {
            const Complex value = times(correlations(t)[p], phasor(late * arms[p]));
            sums.first += value, sums.second += (arms[p] - centre[t % kPilotPeriod]) * value;
        }
        return sums;
    };

    DelayLine line(bias, usual_drift);
    std::vector<double> doubts(symbols);
    for (size_t t = 0; t < symbols; ++t) {
        const size_t phase = t % kPilotPeriod;
        sum_correlations(correlations(t), pilots.across(t), expected.across(phase), pilots.inner(),
                         snrs.width());
        const double time = age + double(t);
        const auto [sum, moment] = aligned(t, line.at(time));
        // What no complex gain explains is noise, and in a burst there is more of it.
        const double entries = double(count * pilots.inner()) - 1;
        const double rest =
            (energy(pilots(t), pilots.inner() * pilots.width()) - power(sum) / snr[phase]) /
            entries;
        doubts[t] = rest > 1.5 * chance_level(entries) ? rest : 1;
        if (power(sum) == 0) continue;
        const double pull = -2 * times_conj(moment, sum).imag() /
                            std::max(magnitude(sum), power(sum) / (1.5 * snr[phase]));
        line.add(time, information[phase] / doubts[t], pull / doubts[t]);
    }
    std::vector<PhaseReading> readings(symbols);
    for (size_t t = 0; t < symbols; ++t) {
        const Complex sum = aligned(t, line.drift * (age + double(t))).first;
        // A symbol that was blanked says nothing about the phase.
        readings[t] = {std::arg(Sample(sum)),
                       0.5 * doubts[t] / (power(sum) > 0 ? snr[t % kPilotPeriod] : kLeastSnr)};
    }
    return {smooth_phases(readings, age), line.drift};
}

double rate_of_change(const Table& pilots, const Table& expected, double age) {
    const size_t symbols = pilots.outer();
    if (symbols < kLeastForLags) return rate_since_training(pilots, expected, age);
    std::vector<double> energies(symbols);
    for (size_t t = 0; t < symbols; ++t)
        energies[t] = energy(pilots(t), pilots.inner() * pilots.width());
    const std::vector<double> near = changes_over(pilots, energies, kPilotPeriod);
    const double least = median(near), entries = double(pilots.inner() * pilots.size() - 1);
    // A symbol in a burst differs from its neighbours as much as from distant ones.
    const auto is_calm = [&](size_t t) {
        const double before = near[t < kPilotPeriod ? t : t - kPilotPeriod];
        return std::min(before, t < near.size() ? near[t] : before) <
               least * (1 + 2 / std::sqrt(entries));
    };
    const double signal = std::max(median(energies) - least / 2, least / 8);
    double most = 0;
    for (const size_t longest : kLags) {
        const size_t lag = std::min(longest, symbols * 2 / 3 / kPilotPeriod * kPilotPeriod);
        const std::vector<double> far = changes_over(pilots, energies, lag);
        std::vector<double> calm;
        for (size_t t = 0; t < far.size(); ++t) {
            if (is_calm(t) && is_calm(t + lag)) calm.push_back(far[t]);
        }
        if (calm.empty()) continue;
        const double count = double(calm.size()) * entries, change = median(std::move(calm));
        if (!(change > least * (1 + 5.5 / std::sqrt(count)) + kLeastNoise * signal)) continue;
        most = std::max(
            most, (change - least) / signal / double(lag * lag - kPilotPeriod * kPilotPeriod));
    }
    return std::sqrt(most);
}

}  // namespace gr::bpring::ofdm
