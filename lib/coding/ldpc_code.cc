#include <gnuradio/bpring/coding/ldpc.h>

#include <algorithm>
#include <stdexcept>

namespace gr::bpring::coding {
namespace {

using std::size_t;

// The first few of `count` take what an even split leaves over.
size_t portion(size_t total, size_t count, size_t index) {
    return total / count + (index < total % count);
}

void add_rotated(const std::uint8_t* bits, size_t shift, size_t block, std::uint8_t* sum) {
    for (size_t i = shift; i < block; ++i) sum[i - shift] ^= bits[i];
    for (size_t i = 0; i < shift; ++i) sum[block - shift + i] ^= bits[i];
}

// The parity bits of `word` must be zeros to begin with.
void add_parity(const LdpcCode& code, std::uint8_t* word) {
    const size_t block = code.block(), first = code.data_bits() / block;
    // In the sum of all rows the double diagonal cancels, which leaves the first parity block.
    for (const auto& row : code.rows()) {
        for (const auto& edge : row) {
            if (edge.column < first)
                add_rotated(word + edge.column * block, edge.shift, block, word + first * block);
        }
    }
    for (size_t next = first + 1; next < LdpcCode::kColumns; ++next) {
        for (const auto& edge : code.rows()[next - first - 1]) {
            if (edge.column < next)
                add_rotated(word + edge.column * block, edge.shift, block, word + next * block);
        }
    }
}

}  // namespace

LdpcCode::LdpcCode(const std::vector<int>& shifts, size_t block)
    : block_(block), rows_(shifts.size() / kColumns) {
    const bool fits = block > 0 && block <= kLargestBlock && shifts.size() % kColumns == 0 &&
                      !rows_.empty() && rows_.size() <= kColumns / 2 &&
                      *std::max_element(shifts.begin(), shifts.end()) < int(block);
    if (!fits) throw std::invalid_argument("not the base matrix of an 802.11 LDPC code");
    for (size_t i = 0; i < shifts.size(); ++i) {
        if (shifts[i] < 0) continue;
        rows_[i / kColumns].push_back({i % kColumns, size_t(shifts[i]), 0, 0});
        settled_shifts_[i % kColumns] = size_t(shifts[i]);
    }
    std::vector<size_t> latest(settled_shifts_, settled_shifts_ + kColumns);
    for (auto& row : rows_) {
        for (Edge& edge : row) {
            edge.turn = (block + edge.shift - latest[edge.column]) % block;
            edge.settled_turn = (block + edge.shift - settled_shifts_[edge.column]) % block;
            latest[edge.column] = edge.shift;
        }
    }
}

Codewords::Codewords(const LdpcCode& code, size_t count, size_t message_bits, size_t sent_bits)
    : code(code), count(count), message_bits(message_bits), sent_bits(sent_bits) {
    if (count == 0 || count > message_bits || message_bits > sent_bits ||
        (message_bits - 1) / count >= code.data_bits())
        throw std::invalid_argument("the message must fit its codewords and the bits sent");
}

Codewords::Share Codewords::share(size_t index) const {
    const size_t whole = message_bits + count * code.parity_bits();
    const size_t shortened = portion(count * code.data_bits() - message_bits, count, index);
    const size_t punctured = portion(whole - std::min(whole, sent_bits), count, index);
    const size_t repeated = portion(sent_bits - std::min(whole, sent_bits), count, index);
    const size_t data = code.data_bits() - shortened, parity = code.parity_bits() - punctured;
    return {data, parity, data + parity + repeated};
}

void ldpc_encode(const Codewords& words, const std::uint8_t* message, std::uint8_t* out) {
    for (size_t index = 0, bit = 0; index < words.count; ++index) {
        const auto [data, parity, sent] = words.share(index);
        std::uint8_t word[LdpcCode::kColumns * LdpcCode::kLargestBlock] = {};
        for (size_t i = 0; i < data; ++i, ++bit) out[i] = word[i] = message[bit / 8] >> bit % 8 & 1;
        add_parity(words.code, word);
        std::copy_n(word + words.code.data_bits(), parity, out + data);
        for (size_t i = data + parity; i < sent; ++i) out[i] = out[i - data - parity];
        out += sent;
    }
}

}  // namespace gr::bpring::coding
