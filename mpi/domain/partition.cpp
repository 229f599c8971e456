#include "mpi/domain/partition.hpp"

#include <algorithm>

namespace halofmm::mpi {
namespace {

/// The search for one cut, which lies within `place`.
struct cut {
    double goal = 0;  ///< how many samples should lie below it
    tree::octant place;
    double below_first = 0;
    double below_end = 0;

    [[nodiscard]] double miss() const { return std::min(goal - below_first, below_end - goal); }
    [[nodiscard]] tree::key best() const {
        return goal - below_first < below_end - goal ? place.first : place.end();
    }

    /// `below` counts the samples below children 1 to 7.
    void narrow(std::span<const std::int64_t> below) {
        int digit = 0;
        while (digit < 7 && static_cast<double>(below[digit]) <= goal)
            below_first = static_cast<double>(below[digit++]);
        if (digit < 7) below_end = static_cast<double>(below[digit]);
        place = place.child(digit);
    }
};

}  // namespace

partition::partition(std::vector<tree::key> first_keys) : first_keys_(std::move(first_keys)) {
    for (int rank = 0; rank + 1 < std::ssize(first_keys_); ++rank) {
        if (first_keys_[rank] == first_keys_[rank + 1]) continue;
        ranks_.push_back(rank);
        starts_.push_back(first_keys_[rank]);
    }
}

partition split_evenly(const communicator& comm, std::span<const tree::keyed> samples, double slack,
                       int deepest) {
    const auto count = static_cast<double>(comm.sum<std::int64_t>(std::ssize(samples)));
    std::vector<cut> cuts;
    for (int rank = 1; rank < comm.size(); ++rank) cuts.push_back({count * rank / comm.size(), {}, 0, count});

    for (int level = 0; level < deepest; ++level) {
        std::vector<cut*> open;
        std::vector<std::int64_t> below;
        for (cut& next : cuts) {
            if (next.miss() <= slack) continue;
            open.push_back(&next);
            for (int digit = 1; digit < 8; ++digit) {
                below.push_back(
                    static_cast<std::int64_t>(tree::count_below(samples, next.place.child(digit).first)));
            }
        }
        if (open.empty()) break;
        comm.reduce(below, MPI_SUM);
        for (std::size_t i = 0; i < open.size(); ++i) open[i]->narrow(std::span(below).subspan(7 * i, 7));
    }

    std::vector<tree::key> first_keys{0};
    for (const cut& next : cuts) first_keys.push_back(std::max(first_keys.back(), next.best()));
    first_keys.push_back(tree::key_end);
    return partition(std::move(first_keys));
}

}  // namespace halofmm::mpi
