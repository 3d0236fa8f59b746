#include "ofdm/noise.h"

namespace gr::bpring::ofdm {
namespace {

constexpr double kVectorsPerAntenna = 5;  // that a covariance needs
constexpr size_t kBands = 6;
constexpr double kLeastLocalNoise = 0.01;  // of the common noise

// Each subcarrier's covariance, as rows of its lower triangle.
class Covariances {
public:
    Covariances(const Table& rest, double count) : sums_(rest.inner(), rest.inner(), rest.size()) {
        for (size_t i = 0; i < rest.inner(); ++i) {
            for (size_t j = 0; j <= i; ++j) {
                sum_correlations(sums_(i, j), rest.down(i), rest.down(j), rest.outer(),
                                 rest.width());
                scale(sums_(i, j), sums_(i, j), float(1 / count), rest.width());
            }
        }
    }

    double power_of(size_t antenna, size_t k) const { return sums_(antenna, antenna)[k].real(); }

    // The mean over the subcarriers `from` to `to` that are not `left_out`.
    Square mean(size_t from, size_t to, const std::vector<char>& left_out) const {
        Square sum(sums_.outer());
        const auto count = double(std::count(&left_out[from], &left_out[from] + (to - from), 0));
        for (size_t i = 0; i < sum.size(); ++i) {
            for (size_t j = 0; j <= i; ++j) {
                for (size_t k = from; k < to; ++k) sum(i, j) += left_out[k] ? 0 : sums_(i, j)[k];
                sum(i, j) /= std::max(count, 1.0);
            }
        }
        return sum;
    }

    // The subcarriers on which some antenna has far more power than on its neighbours.
    std::vector<char> spikes(double count, double floor) const {
        std::vector<char> found(sums_.size());
        std::vector<double> powers(sums_.size());
        for (size_t n = 0; n < sums_.outer(); ++n) {
            for (size_t k = 0; k < powers.size(); ++k) powers[k] = power_of(n, k);
            // The median of such a mean is a little under its expectation.
            const double limit =
                chance_level(count) * std::max(median(powers), floor) / (1 - 0.3 / count);
            for (size_t k = 0; k < powers.size(); ++k) found[k] |= powers[k] > limit;
        }
        return found;
    }

private:
    Table sums_;
};

bool varies_with_frequency(const Covariances& beams, const std::vector<char>& spikes, double count,
                           const Square& unseen) {
    for (size_t band = 0; band < kBands; ++band) {
        const size_t from = band * spikes.size() / kBands, to = (band + 1) * spikes.size() / kBands;
        const double vectors =
            count * double(std::count(&spikes[from], &spikes[from] + (to - from), 0));
        Square covariance = beams.mean(from, to, spikes);
        covariance.add(unseen, 1);
        if (vectors > 2 * double(covariance.size()) && differs_from_identity(covariance, vectors))
            return true;
    }
    return false;
}

// `unseen` is what the beams' covariances lack, on average, of the identity.
void measure_locally(const Table& rest, double count, const Square& unseen, Noise& noise) {
    const size_t size = rest.size(), antennas = rest.inner();
    const Covariances beams(rest, count);
    const std::vector<char> spikes = beams.spikes(count, 0.5), none(size);
    const bool varies = varies_with_frequency(beams, spikes, count, unseen);
    if (!varies && spikes == none) return;

    const auto reach =
        size_t(std::ceil(std::max(kVectorsPerAntenna * double(antennas), 16.0) / count) / 2);
    noise.local = Table(antennas, antennas, size);
    for (size_t k = 0; k < size; ++k) {
        Square covariance(antennas, 1);
        if (varies) {
            const size_t span = std::min(size, 2 * reach + 1);
            const size_t from = std::min(k - std::min(k, reach), size - span);
            const double vectors =
                count * double(std::count(&spikes[from], &spikes[from] + span, 0));
            if (vectors > 2 * double(antennas)) {
                covariance = beams.mean(from, from + span, spikes);
                covariance.add(unseen, 1);
                covariance = regularised(covariance, vectors);
            }
        }
        if (spikes[k]) covariance.add(beams.mean(k, k + 1, none), 1);
        noise.trust[k] = float(1 / std::max(covariance.mean_power(), 1.0));
        const Square white = whitener(covariance, kLeastLocalNoise);
        for (size_t i = 0; i < antennas; ++i) {
            for (size_t j = 0; j <= i; ++j) noise.local(i, j)[k] = Sample(white(i, j));
        }
    }
}

}  // namespace

void Noise::whiten_locally(Sample* first, size_t stride) const {
    for (size_t i = local.outer(); i-- > 0;) {
        sum_products(first + i * stride, local.across(i), {first, stride}, i + 1, local.width());
    }
}

Noise Noise::widened(size_t more) const {
    Noise wider = *this;
    const size_t size = trust.size() + 2 * more;
    wider.trust.resize(size);
    wider.local = Table(local.outer(), local.inner(), size);
    for (size_t k = 0; k < size; ++k) {
        const size_t nearest = std::clamp(k, more, size - more - 1) - more;
        wider.trust[k] = trust[nearest];
        for (size_t row = 0; row < local.outer() * local.inner(); ++row)
            wider.local(0, row)[k] = local(0, row)[nearest];
    }
    return wider;
}

Noise measure_noise(Table rest, double count, double floor) {
    const size_t size = rest.size(), antennas = rest.inner();
    const Covariances covariances(rest, count);
    const std::vector<char> spikes = covariances.spikes(count, floor);
    const Square all = covariances.mean(0, size, std::vector<char>(size));
    Square usual = covariances.mean(0, size, spikes);
    usual.load(floor);
    const double vectors = count * double(std::count(spikes.begin(), spikes.end(), 0));

    Noise noise{whitener(plausible(usual, std::max(vectors, 1.0)), floor),
                {},
                std::vector<float>(size, 1),
                {},
                {}};
    Square lacking(antennas);
    for (size_t i = 0; i < antennas; ++i) {
        noise.total.push_back(all(i, i).real() + floor);
        noise.plain.push_back(1 / precision(noise.common, i));
        for (size_t j = 0; j <= i; ++j) {
            for (size_t n = 0; n <= j; ++n) {
                lacking(i, j) += floor * times_conj(noise.common(i, n), noise.common(j, n));
            }
        }
    }
    for (size_t t = 0; t < rest.outer(); ++t)
        transform(noise.common, rest(t), rest.width(), rest.width());
    measure_locally(rest, count, lacking, noise);
    return noise;
}

}  // namespace gr::bpring::ofdm
