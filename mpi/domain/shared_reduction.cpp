#include "mpi/domain/shared_reduction.hpp"

#include <memory>

namespace halofmm::mpi {
namespace {

class two_way_scan {
public:
    two_way_scan(int self, const partition& owners, std::span<const tree::shared_node> nodes,
                 std::span<double> own, tree::combine how)
        : own_(own), width_(own.size() / std::max<std::size_t>(nodes.size(), 1)), how_(how) {
        for (const tree::shared_node& node : nodes) {
            const auto holders = owners.holders(node.place);
            groups_.push_back({holders, std::ranges::lower_bound(holders, self) - holders.begin()});
        }
        const double neutral = how == tree::combine::sum ? 0 : -tree::box::infinity;
        for (auto& side : beyond_) side.assign(own.size(), neutral);
        outgoing_.reserve(2 * own.size());
        incoming_.resize(2 * own.size());
    }

    /// Doubles the number of holders that `beyond_` covers on each side. False if there were no more.
    bool step(const communicator& comm, std::ptrdiff_t distance, traffic* tally) {
        std::vector<share> peers;
        outgoing_.clear();
        each_value(distance, [&](int side, int peer, std::size_t i) {
            if (peers.empty() || peers.back().rank != peer) peers.push_back({peer, 0});
            ++peers.back().count;
            outgoing_.push_back(combined(own_[i], beyond_[1 - side][i]));
        });
        exchange(comm, {peers, peers}, outgoing_.data(), incoming_.data(), tally);
        auto next = incoming_.begin();
        each_value(distance, [&](int side, int, std::size_t i) {
            beyond_[side][i] = combined(beyond_[side][i], *next++);
        });
        return !peers.empty();
    }

    void finish() {
        for (std::size_t i = 0; i < own_.size(); ++i)
            own_[i] = combined(combined(beyond_[0][i], own_[i]), beyond_[1][i]);
    }

private:
    struct group {
        std::span<const int> holders;
        std::ptrdiff_t self;
    };

    [[nodiscard]] double combined(double a, double b) const {
        return how_ == tree::combine::sum ? a + b : std::max(a, b);
    }

    /// Visits the values of the nodes that have a holder so far to the left, then to the right. On each side
    /// that is one rank, which lists the same nodes in the same order.
    template <class Visit>
    void each_value(std::ptrdiff_t distance, Visit visit) const {
        for (int side = 0; side < 2; ++side) {
            for (std::size_t node = 0; node < groups_.size(); ++node) {
                const auto& [holders, self] = groups_[node];
                const std::ptrdiff_t peer = side == 0 ? self - distance : self + distance;
                if (peer < 0 || peer >= std::ssize(holders)) continue;
                for (std::size_t i = node * width_; i < (node + 1) * width_; ++i)
                    visit(side, holders[peer], i);
            }
        }
    }

    std::span<double> own_;
    std::size_t width_;
    tree::combine how_;
    std::vector<group> groups_;
    std::array<std::vector<double>, 2> beyond_;  ///< the values of the holders to the left, and to the right
    std::vector<double> outgoing_;
    std::vector<double> incoming_;
};

}  // namespace

void reduce_shared(const communicator& comm, const partition& owners,
                   std::span<const tree::shared_node> nodes, std::span<double> values, tree::combine how,
                   traffic* tally) {
    std::unique_ptr<two_way_scan> scan;
    comm.locally([&] { scan = std::make_unique<two_way_scan>(comm.rank(), owners, nodes, values, how); });
    for (std::ptrdiff_t distance = 1; scan->step(comm, distance, tally);) distance *= 2;
    scan->finish();
}

}  // namespace halofmm::mpi
