#include "mpi/solver/check_sample.hpp"

#include <bit>
#include <random>

namespace halofmm::mpi {
namespace {

/// A suspect's bid: its number, below the leading bits of its score. One maximum then finds the winner.
constexpr int number_bits = 42;
constexpr std::int64_t number_mask = (std::int64_t{1} << number_bits) - 1;
constexpr std::int64_t no_bid = -1;

enum class wanted { largest, smallest };

std::int64_t bid_for(std::int64_t number, double square, wanted end) {
    const auto score = std::bit_cast<std::int64_t>(std::abs(square));
    return ((end == wanted::largest ? score : INT64_MAX - score) & ~number_mask) | number;
}

std::vector<std::int64_t> fair_sample(std::int64_t count, std::int64_t total) {
    std::mt19937_64 random;  // the same on every rank
    const auto stretch = [&](std::int64_t i) { return total / count * i + total % count * i / count; };
    std::vector<std::int64_t> numbers(count);
    for (std::int64_t i = 0; i < count; ++i)
        numbers[i] = stretch(i) + static_cast<std::int64_t>(random() % (stretch(i + 1) - stretch(i)));
    return numbers;
}

/// The targets fall into groups by the remainder of their number, and each group has one suspect of each
/// kind.
class suspect_search {
public:
    suspect_search(const positions& where, const physics::model& model, const physics::rows& values,
                   std::int64_t first, std::size_t most)
        : where_(where),
          model_(model),
          values_(values),
          first_(first),
          groups_(std::max<std::size_t>(most / kinds_, 1)) {}

    /// By group and kind, among this rank's targets [begin, end).
    [[nodiscard]] std::vector<std::int64_t> best_bids(std::size_t begin, std::size_t end) const {
        std::vector<std::int64_t> best(groups_ * kinds_, no_bid);
        const tree::point middle = scaled(where_.sources.bounds.centre(), where_.scale);
        std::size_t group = (first_ + begin) % groups_;
        for (auto i = begin; i < end; ++i, group = group + 1 < groups_ ? group + 1 : 0) {
            std::int64_t* slot = &best[group * kinds_];
            const auto offer = [&](double square, wanted which) {
                *slot = std::max(*slot, bid_for(first_ + static_cast<std::int64_t>(i), square, which)),
                ++slot;
            };
            offer(tree::distance2(scaled(where_.targets().points[i], where_.scale), middle), wanted::largest);
            for (const physics::output& which : model_.outputs) {
                const double square = physics::squared_magnitude(which, values_[i]);
                offer(square, wanted::smallest), offer(square, wanted::largest);
            }
        }
        return best;
    }

private:
    const positions& where_;
    const physics::model& model_;
    const physics::rows& values_;
    std::int64_t first_;
    std::size_t kinds_ = 1 + 2 * model_.outputs.size();
    std::size_t groups_;
};

}  // namespace

check_sample pick_sample(context& run, const positions& where, const physics::model& model,
                         const physics::rows& values, std::int64_t first) {
    const std::int64_t total = where.targets().total;
    const std::int64_t count = std::min<std::int64_t>(run.settings.check, total);
    const std::size_t most_suspects = count < total ? count / 4 : 0;
    const suspect_search search(where, model, values, first, most_suspects);
    std::vector<std::int64_t> bids;
    run.comm.together([&] {
        bids = search.best_bids(0, 0);
        const auto best_of = [&](std::size_t begin, std::size_t end) { return search.best_bids(begin, end); };
        for (const auto& some : piece_results(values.size(), *run.pool, best_of))
            std::ranges::transform(bids, some, bids.begin(), std::ranges::max);
    });
    run.comm.reduce(bids, MPI_MAX);
    bids.resize(std::min(bids.size(), most_suspects));

    check_sample sample;
    run.comm.together([&] {
        sample.targets = fair_sample(count - std::ssize(bids), total);
        sample.fair = sample.targets.size();
        for (const std::int64_t bid : bids) sample.targets.push_back(bid & number_mask);
    });
    return sample;
}

}  // namespace halofmm::mpi
