#include <gnuradio/bpring/link/matrix.h>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/matrix.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::link::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void Product(const Matrix& left, const Matrix& right, std::size_t inner, Matrix& out) {
    const hn::CappedTag<float, Matrix::kPadding> d;
    const std::size_t last = left.rows() - 1;
    // Four rows at a time hide the latency of each sum. Past the end, the last row repeats.
    for (std::size_t i = 0; i <= last; i += 4) {
        const std::size_t r[] = {i, std::min(i + 1, last), std::min(i + 2, last),
                                 std::min(i + 3, last)};
        for (std::size_t j = 0; j < out.columns(); j += hn::Lanes(d)) {
            auto sum_0 = hn::Zero(d), sum_1 = sum_0, sum_2 = sum_0, sum_3 = sum_0;
            for (std::size_t k = 0; k < inner; ++k) {
                const auto values = hn::LoadU(d, right[k] + j);
                sum_0 = hn::MulAdd(hn::Set(d, left[r[0]][k]), values, sum_0);
                sum_1 = hn::MulAdd(hn::Set(d, left[r[1]][k]), values, sum_1);
                sum_2 = hn::MulAdd(hn::Set(d, left[r[2]][k]), values, sum_2);
                sum_3 = hn::MulAdd(hn::Set(d, left[r[3]][k]), values, sum_3);
            }
            hn::StoreU(sum_0, d, out[r[0]] + j);
            hn::StoreU(sum_1, d, out[r[1]] + j);
            hn::StoreU(sum_2, d, out[r[2]] + j);
            hn::StoreU(sum_3, d, out[r[3]] + j);
        }
    }
}

}  // namespace gr::bpring::link::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bpring::link {

HWY_EXPORT(Product);

Matrix product(const Matrix& left, const Matrix& right, std::size_t inner, std::size_t columns) {
    Matrix out(left.rows(), columns);
    if (left.rows() > 0) HWY_DYNAMIC_DISPATCH(Product)(left, right, inner, out);
    return out;
}

}  // namespace gr::bpring::link
#endif
