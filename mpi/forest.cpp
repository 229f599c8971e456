#include "mpi/forest.hpp"

#include <p8est_bits.h>
#include <p8est_extended.h>
#include <p8est_io.h>

#include <mutex>
#include <numeric>
#include <utility>

namespace halofmm::mpi {
namespace {

/// Lets us call p4est whether or not the host does, and whenever it calls p4est_init.
///
/// p4est logs and counts its allocations under one global package id. Unset, it logs to standard output, and
/// p4est_init may not be called twice. So our calls run under a silent package of our own, and the host's id
/// is put back when the last of them, on whichever thread, has ended.
class own_package {
public:
    own_package() {
        const std::scoped_lock lock(mutex);
        if (users++ > 0) return;
        if (ours < 0 || sc_package_is_registered(ours) == 0) {  // the host's sc_finalize drops every package
            ours = sc_package_register(nullptr, SC_LP_SILENT, "halofmm", "p4est as halofmm calls it");
            sc_package_set_abort_alloc_mismatch(ours, 0);
        }
        hosts = std::exchange(p4est_package_id, ours);
    }

    own_package(const own_package&) = delete;
    own_package& operator=(const own_package&) = delete;

    ~own_package() {
        const std::scoped_lock lock(mutex);
        if (--users == 0) p4est_package_id = hosts;
    }

private:
    static inline std::mutex mutex;
    static inline int users = 0;
    static inline int ours = -1;
    static inline int hosts = -1;
};

static_assert(P4EST_COMM_TAG_FIRST > communicator::first_free_tag, "p4est shares our communicator");

constexpr int deepest = std::min(P8EST_QMAXLEVEL, tree::key_levels);

/// p4est's coordinates have P8EST_MAXLEVEL bits, more or fewer than ours.
tree::key first_key(const p8est_quadrant_t& quadrant) {
    const auto spread = [](p4est_qcoord_t at) {
        return tree::spread_bits(static_cast<tree::key>(at) << tree::key_levels >> P8EST_MAXLEVEL);
    };
    return spread(quadrant.x) | spread(quadrant.y) << 1 | spread(quadrant.z) << 2;
}

tree::octant octant_of(const p8est_quadrant_t& quadrant) { return {first_key(quadrant), quadrant.level}; }

/// Appends the fewest octants that tile [first, end) within `place`, as p8est_inflate reads them: x, y, z,
/// level.
void tile(tree::key first, tree::key end, tree::octant place, std::array<p4est_qcoord_t, 3> corner,
          std::vector<std::array<p4est_qcoord_t, 4>>& tiles) {
    if (std::max(first, place.first) >= std::min(end, place.end())) return;
    if (first <= place.first && place.end() <= end) {
        tiles.push_back({corner[0], corner[1], corner[2], place.level});
        return;
    }
    const p4est_qcoord_t half = P8EST_QUADRANT_LEN(place.level + 1);
    for (int digit = 0; digit < 8; ++digit) {
        tile(first, end, place.child(digit),
             {corner[0] + (digit & 1) * half, corner[1] + (digit >> 1 & 1) * half,
              corner[2] + (digit >> 2) * half},
             tiles);
    }
}

}  // namespace

struct forest::state {
    const communicator& comm;
    p8est_connectivity_t* cube = nullptr;
    p8est_t* octree = nullptr;
};

int forest::deepest_level() { return deepest; }

forest::forest(const communicator& comm, const partition& owners) : state_(new state{comm}) {
    std::vector<std::array<p4est_qcoord_t, 4>> tiles;
    tile(owners.first_key(comm.rank()), owners.first_key(comm.rank() + 1), {}, {}, tiles);
    std::vector<p4est_gloidx_t> first_leaf(comm.size() + 1);
    const p4est_gloidx_t count = std::ssize(tiles);
    check(MPI_Allgather(&count, 1, MPI_INT64_T, first_leaf.data() + 1, 1, MPI_INT64_T, comm.handle()));
    std::partial_sum(first_leaf.begin(), first_leaf.end(), first_leaf.begin());
    const std::array<p4est_gloidx_t, 2> first_by_tree{0, first_leaf.back()};

    const own_package quiet;
    sc_array_t quadrants;
    sc_array_init_data(&quadrants, tiles.data(), sizeof(p4est_qcoord_t), 4 * tiles.size());
    state_->cube = p8est_connectivity_new_unitcube();
    state_->octree = p8est_inflate(comm.handle(), state_->cube, first_leaf.data(), first_by_tree.data(),
                                   &quadrants, nullptr, nullptr);
}

forest::~forest() {
    const own_package quiet;
    p8est_destroy(state_->octree);
    p8est_connectivity_destroy(state_->cube);
}

void forest::refine(const std::function<bool(tree::octant)>& too_full) {
    const own_package quiet;
    const auto* question = &too_full;
    state_->octree->user_pointer = &question;
    const auto ask = [](p8est_t* octree, p4est_topidx_t, p8est_quadrant_t* quadrant) {
        return (**static_cast<decltype(question)*>(octree->user_pointer))(octant_of(*quadrant)) ? 1 : 0;
    };
    p8est_refine_ext(state_->octree, 1, deepest, ask, nullptr, nullptr);
    state_->octree->user_pointer = nullptr;
}

std::vector<tree::octant> forest::leaves() const {
    sc_array_t* quadrants = &p8est_tree_array_index(state_->octree->trees, 0)->quadrants;
    std::vector<tree::octant> result(quadrants->elem_count);
    for (std::size_t i = 0; i < result.size(); ++i)
        result[i] = octant_of(*p8est_quadrant_array_index(quadrants, i));
    return result;
}

partition forest::balanced(std::span<const double> leaf_weights) const {
    constexpr double heaviest_weight = 1 << 24;  // p4est takes each weight as an int
    const communicator& comm = state_->comm;
    const double heaviest = comm.max(std::accumulate(leaf_weights.begin(), leaf_weights.end(), 1.0,
                                                     [](double a, double b) { return std::max(a, b); }));
    struct cursor {
        const double* next;
        double scale;
    } weights{leaf_weights.data(), heaviest_weight / heaviest};
    std::vector<tree::key> first_keys(comm.size() + 1, tree::key_end);

    const own_package quiet;
    p8est_t* copy = p8est_copy(state_->octree, 0);
    copy->user_pointer = &weights;
    // p4est asks for the weights once each, in the order of the leaves.
    p8est_partition(copy, 0, [](p8est_t* octree, p4est_topidx_t, p8est_quadrant_t*) {
        auto& [next, scale] = *static_cast<cursor*>(octree->user_pointer);
        return static_cast<int>(*next++ * scale);
    });
    for (int rank = 0; rank < comm.size(); ++rank) {
        const p8est_quadrant_t& first = copy->global_first_position[rank];
        if (first.p.which_tree == 0) first_keys[rank] = first_key(first);
    }
    p8est_destroy(copy);
    return partition(std::move(first_keys));
}

}  // namespace halofmm::mpi
