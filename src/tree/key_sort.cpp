// A radix sort from the top digit down. Each range is split on the highest bits in which its keys differ,
// so clustered particles cost no passes over digits that they share.
#include "src/tree/key_sort.hpp"

#include <array>
#include <bit>
#include <vector>

namespace halofmm::tree {
namespace {

constexpr int widest_digit = 10;
constexpr std::size_t short_range = 24;

using histogram = std::array<std::uint32_t, 1 << widest_digit>;

struct digit {
    int shift;
    std::uint32_t values;

    /// Aims at buckets of a few items.
    digit(key differing_bits, std::size_t count) {
        const int top = std::bit_width(differing_bits);
        const int width = std::min({top, static_cast<int>(std::bit_width(count)) - 2, widest_digit});
        shift = top - width;
        values = 1U << width;
    }

    std::uint32_t operator()(const keyed& item) const { return (item.code >> shift) & (values - 1); }
};

key differing_bits(std::span<const keyed> items, key from) {
    key bits = 0;
    for (const keyed& item : items) bits |= item.code ^ from;
    return bits;
}

void count_digits(std::span<const keyed> items, digit of, histogram& counts) {
    std::fill_n(counts.begin(), of.values, 0);
    for (const keyed& item : items) ++counts[of(item)];
}

/// Turns the counts of consecutive slices into the places where each slice writes each digit.
void counts_to_places(std::span<histogram> slices, digit of) {
    for (std::uint32_t value = 0, place = 0; value < of.values; ++value) {
        for (histogram& slice : slices) place += std::exchange(slice[value], place);
    }
}

void deal(std::span<const keyed> items, digit of, histogram& places, keyed* to) {
    for (const keyed& item : items) to[places[of(item)]++] = item;
}

void insertion_sort(std::span<keyed> items) {
    for (std::size_t i = 1; i < items.size(); ++i) {
        const keyed item = items[i];
        std::size_t at = i;
        for (; at > 0 && items[at - 1].code > item.code; --at) items[at] = items[at - 1];
        items[at] = item;
    }
}

void sort_alone(std::span<keyed> items, keyed* spare) {
    if (items.size() <= short_range) return insertion_sort(items);
    const key bits = differing_bits(items, items[0].code);
    if (bits == 0) return;
    const digit of(bits, items.size());
    histogram places;
    count_digits(items, of, places);
    counts_to_places({&places, 1}, of);
    deal(items, of, places, spare);
    std::copy_n(spare, items.size(), items.begin());
    for (std::uint32_t value = 0, begin = 0; value < of.values; begin = places[value++]) {
        sort_alone(items.subspan(begin, places[value] - begin), spare + begin);
    }
}

/// All threads split the range; then each takes whole buckets, except those too large to leave to one.
void sort_together(std::span<keyed> items, keyed* spare, std::size_t large, threads::pool& pool) {
    if (items.size() <= large) return sort_alone(items, spare);
    const auto slice = [&, workers = pool.size()](int worker) {
        const std::size_t begin = items.size() * worker / workers;
        return items.subspan(begin, items.size() * (worker + 1) / workers - begin);
    };
    std::atomic<key> bits{0};
    pool.run([&](int worker) { bits |= differing_bits(slice(worker), items[0].code); });
    if (bits == 0) return;
    const digit of(bits, items.size());
    std::vector<histogram> places(pool.size());
    pool.run([&](int worker) { count_digits(slice(worker), of, places[worker]); });
    counts_to_places(places, of);
    pool.run([&](int worker) { deal(slice(worker), of, places[worker], spare); });

    const auto bucket = [&, &ends = places.back()](std::size_t value) {
        const std::uint32_t begin = value == 0 ? 0 : ends[value - 1];
        return std::pair{items.subspan(begin, ends[value] - begin), spare + begin};
    };
    pool.for_pieces(of.values, 1, [&](std::size_t value, std::size_t, int) {
        const auto [part, dealt] = bucket(value);
        std::copy_n(dealt, part.size(), part.begin());
        if (part.size() <= large) sort_alone(part, dealt);
    });
    for (std::size_t value = 0; value < of.values; ++value) {
        if (const auto [part, dealt] = bucket(value); part.size() > large)
            sort_together(part, dealt, large, pool);
    }
}

}  // namespace

void sort_by_key(std::span<keyed> items, threads::pool& pool) {
    buffer<keyed> spare(items.size());
    sort_together(items, spare.data(), std::max(2 * loop_grain, items.size() / (8 * pool.size())), pool);
}

buffer<keyed> sorted_keys(std::span<const point> points, const key_map& keys, threads::pool& pool) {
    buffer<keyed> items(points.size());
    for_each_index(points.size(), pool, [&](std::size_t i) {
        items[i] = {keys.key_of(points[i]), static_cast<std::uint32_t>(i)};
    });
    sort_by_key(items, pool);
    return items;
}

}  // namespace halofmm::tree
