#include "mpi/domain/forest.hpp"

#include <p8est_bits.h>
#include <p8est_communication.h>
#include <p8est_extended.h>
#include <p8est_io.h>

#include <mutex>
#include <numeric>
#include <utility>

namespace halofmm::mpi {
namespace {

static_assert(P4EST_COMM_TAG_FIRST >= int{communicator::first_foreign_tag}, "p4est shares our communicator");

/// Lets us call p4est whether or not the host has called p4est_init, which may be called only once.
///
/// p4est logs and counts its allocations under one global package id, and to standard output if that is
/// unset. So a silent package of our own stands in until the last of our calls, on whichever thread, has
/// ended.
class own_package {
public:
    own_package() {
        const std::scoped_lock lock(mutex);
        if (users++ > 0) return;
        hosts = std::exchange(p4est_package_id, sc_package_register(nullptr, SC_LP_SILENT, "halofmm", ""));
        // Its counts of allocations are not atomic, so solvers on two threads would make it abort over them.
        sc_package_set_abort_alloc_mismatch(p4est_package_id, 0);
    }

    own_package(const own_package&) = delete;
    own_package& operator=(const own_package&) = delete;

    ~own_package() {
        const std::scoped_lock lock(mutex);
        if (--users == 0) sc_package_unregister(std::exchange(p4est_package_id, hosts));
    }

private:
    static inline std::mutex mutex;
    static inline int users = 0;
    static inline int hosts = -1;
};

/// p4est's coordinates have P8EST_MAXLEVEL bits, more or fewer than ours.
tree::key first_key(const p8est_quadrant_t& quadrant) {
    const auto spread = [](p4est_qcoord_t at) {
        return tree::spread_bits(static_cast<tree::key>(at) << tree::key_levels >> P8EST_MAXLEVEL);
    };
    return spread(quadrant.x) | spread(quadrant.y) << 1 | spread(quadrant.z) << 2;
}

tree::octant octant_of(const p8est_quadrant_t& quadrant) { return {first_key(quadrant), quadrant.level}; }

/// As p8est_inflate reads it: x, y, z, level.
std::array<p4est_qcoord_t, 4> deflated(tree::octant place) {
    std::array<p4est_qcoord_t, 4> numbers{0, 0, 0, place.level};
    for (int level = 1; level <= place.level; ++level) {
        for (int axis = 0; axis < 3; ++axis)
            numbers[axis] += (place.digit(level) >> axis & 1) * P8EST_QUADRANT_LEN(level);
    }
    return numbers;
}

/// Appends the fewest octants that tile [first, end) within `place`.
void tile(tree::key first, tree::key end, tree::octant place, std::vector<tree::octant>& tiles) {
    if (std::max(first, place.first) >= std::min(end, place.end())) return;
    if (first <= place.first && place.end() <= end) return tiles.push_back(place);
    for (int digit = 0; digit < 8; ++digit) tile(first, end, place.child(digit), tiles);
}

/// A p4est forest of one tree with each rank's leaves.
class live_forest {
public:
    /// Collective.
    live_forest(const communicator& comm, std::span<const tree::octant> leaves, void* for_callbacks)
        : comm_(comm) {
        std::vector<std::array<p4est_qcoord_t, 4>> numbers;
        std::vector<std::int64_t> first_leaf;
        comm.locally([&] {
            for (const tree::octant& leaf : leaves) numbers.push_back(deflated(leaf));
            first_leaf.resize(comm.size() + 1);
        });
        const std::int64_t count = std::ssize(leaves);
        check(MPI_Allgather(&count, 1, datatype<std::int64_t>(), &first_leaf[1], 1, datatype<std::int64_t>(),
                            comm.handle()));
        std::partial_sum(first_leaf.begin(), first_leaf.end(), first_leaf.begin());
        const std::array<p4est_gloidx_t, 2> first_by_tree{0, first_leaf.back()};
        sc_array_t quadrants;
        sc_array_init_data(&quadrants, numbers.data(), sizeof(p4est_qcoord_t), 4 * numbers.size());
        cube_ = p8est_connectivity_new_unitcube();
        octree_ = p8est_inflate(comm.handle(), cube_, first_leaf.data(), first_by_tree.data(), &quadrants,
                                nullptr, for_callbacks);
    }

    live_forest(const live_forest&) = delete;
    live_forest& operator=(const live_forest&) = delete;

    ~live_forest() {
        p8est_destroy(octree_);
        p8est_connectivity_destroy(cube_);
    }

    [[nodiscard]] p8est_t* get() const { return octree_; }

    [[nodiscard]] std::vector<tree::octant> leaves() const {
        sc_array_t* quadrants = &p8est_tree_array_index(octree_->trees, 0)->quadrants;
        std::vector<tree::octant> places;
        comm_.locally([&] { places.resize(quadrants->elem_count); });
        for (std::size_t i = 0; i < places.size(); ++i)
            places[i] = octant_of(*p8est_quadrant_array_index(quadrants, i));
        return places;
    }

    [[nodiscard]] std::vector<std::int64_t> first_leaves() const {
        return {octree_->global_first_quadrant, octree_->global_first_quadrant + comm_.size() + 1};
    }

    [[nodiscard]] partition owners() const {
        std::vector<tree::key> first_keys(comm_.size() + 1, tree::key_end);
        for (int rank = 0; rank < comm_.size(); ++rank) {
            const p8est_quadrant_t& first = octree_->global_first_position[rank];
            if (first.p.which_tree == 0) first_keys[rank] = first_key(first);
        }
        return partition(std::move(first_keys));
    }

private:
    const communicator& comm_;
    own_package quiet_;
    p8est_connectivity_t* cube_ = nullptr;
    p8est_t* octree_ = nullptr;
};

/// `sizes` are those of the leaves from number `first` on, and `others` says who has them at the other end.
traffic traffic_of(std::span<const int> sizes, std::int64_t first, std::span<const std::int64_t> others) {
    traffic sum;
    for (std::int64_t leaf = first, peers_end = 0; const int bytes : sizes) {
        if (bytes > 0 && leaf >= peers_end)
            peers_end = *std::ranges::upper_bound(others, leaf), ++sum.messages;
        sum.bytes += bytes, ++leaf;
    }
    return sum;
}

}  // namespace

void leaf_transfer::move(const communicator& comm, std::span<const int> sent_sizes, const void* sent,
                         std::span<const int> received_sizes, void* received, traffic* tally) const {
    const own_package quiet;
    p8est_transfer_custom(to.data(), from.data(), comm.handle(), P4EST_COMM_TAG_LAST, received,
                          received_sizes.data(), sent, sent_sizes.data());
    if (tally == nullptr) return;
    *tally += traffic_of(sent_sizes, from[comm.rank()], to);
    *tally += traffic_of(received_sizes, to[comm.rank()], from);
}

int forest::deepest_level() { return std::min(P8EST_QMAXLEVEL, tree::key_levels); }

forest::forest(const communicator& comm, partition cuts) : comm_(&comm), owners_(std::move(cuts)) {
    tile(owners_.first_key(comm.rank()), owners_.first_key(comm.rank() + 1), {}, leaves_);
}

void forest::adapt(std::function<bool(tree::octant)> too_full) {
    static constexpr auto splits = [](p8est_t* octree, tree::octant place) {
        return (*static_cast<std::function<bool(tree::octant)>*>(octree->user_pointer))(place);
    };
    const auto merge = [](p8est_t* octree, p4est_topidx_t, p8est_quadrant_t** family) {
        return splits(octree, {first_key(*family[0]), family[0]->level - 1}) ? 0 : 1;
    };
    const auto split = [](p8est_t* octree, p4est_topidx_t, p8est_quadrant_t* leaf) {
        return splits(octree, octant_of(*leaf)) ? 1 : 0;
    };
    const live_forest live(*comm_, leaves_, &too_full);
    p8est_coarsen(live.get(), 1, merge, nullptr);
    p8est_refine_ext(live.get(), 1, deepest_level(), split, nullptr, nullptr);
    leaves_ = live.leaves();
}

std::optional<repartition> forest::balanced(std::span<const double> leaf_weights) const {
    if (comm_->size() == 1) return {};
    constexpr double heaviest_weight = 1 << 24;  // p4est takes each weight as an int
    double heaviest = leaf_weights.empty() ? 0 : std::ranges::max(leaf_weights);
    comm_->meet({.maxima = {&heaviest, 1}});
    struct cursor {
        const double* next;
        double scale;
    } weights{leaf_weights.data(), heaviest_weight / std::max(heaviest, 1.0)};
    const live_forest live(*comm_, leaves_, &weights);
    leaf_transfer moves{live.first_leaves(), {}};
    // p4est asks for the weights once each, in the order of the leaves.
    p8est_partition(live.get(), 0, [](p8est_t* octree, p4est_topidx_t, p8est_quadrant_t*) {
        auto& [next, scale] = *static_cast<cursor*>(octree->user_pointer);
        return static_cast<int>(*next++ * scale);
    });
    moves.to = live.first_leaves();
    if (moves.to == moves.from) return {};
    return repartition{forest(*comm_, live.owners(), live.leaves()), std::move(moves)};
}

}  // namespace halofmm::mpi
