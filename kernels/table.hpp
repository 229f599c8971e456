// The microkernels of one instruction set, and the choice among sets at run time.
#pragma once

#include <halofmm/isa.hpp>

#include "kernels/cells/cells.hpp"
#include "kernels/mesh/mesh.hpp"
#include "kernels/neighbours/reach.hpp"
#include "kernels/p2p/particles.hpp"
#include "kernels/smoothed/tails.hpp"
#include "kernels/smoothed/taylor.hpp"
#include "kernels/translate/orders.hpp"
#include "kernels/translate/translation.hpp"

namespace halofmm::kernels {

/// `sums` and `scratch` are aligned to 64 bytes and hold vectors of `lanes` numbers.
template <class real, class table_real = real>
struct translation_kernels {
    int lanes;
    /// Adds each lane's translated solid to that lane of `sums`.
    void (*translate)(const translation_batch<real>& batch, const translation_tables<table_real>& tables,
                      real* sums, real* scratch);
    /// Adds lane i of `sums` to `targets[i]`, and zeroes `sums`. Targets may repeat.
    void (*scatter)(int order, real* sums, real* const* targets);
    /// Adds all lanes of `sums` to `target`, and zeroes `sums`.
    void (*reduce)(int order, real* sums, real* target);
    /// Whether every number in `sums` is finite.
    bool (*finite)(int order, const real* sums);
};

template <class real>
struct kernel_set : translation_kernels<real> {
    /// Overwrites `multipole` with the scaled expansion of the particles. `sums` is zero before and after.
    void (*p2m)(const expansion_site& site, const source_arrays& sources, real* sums, real* multipole);
    /// Adds `unit` times a scaled local expansion's derivatives, at least up to the gradient, to the field.
    /// Its loads start anywhere in `local`, so sum_vectors() numbers must be readable there.
    void (*l2p)(const expansion_site& site, const real* local, double unit, const point_targets& targets,
                real* scratch);
    /// Adds the direct sum. The float kernel may refuse, and then changes nothing.
    near_outcome (*p2p)(const near_task& task);
    /// Adds the tails of Gaussian cores.
    tail_outcome (*tails)(const tail_task& task);
    /// Runs at the CPU's peak, and returns its number of operations. Overwrites `factor`, which is below 1.
    std::int64_t (*multiply_adds)(int rounds, real& factor);
};

struct table {
    isa set;
    kernel_set<float> float32;
    kernel_set<double> float64;
    order_outcome (*choose_orders)(const order_task& task);
    /// Adds the field of sources that touch no target. `parameter` is the profile's width or wavenumber.
    void (*cell_sum)(profile radial, double parameter, const point_sources& from, const point_targets& to);
    void (*stokeslet_sum)(const point_sources& from, const point_targets& to);
    void (*spectral_products)(const spectral_task& task);
    /// Adds each source's strength times a B-spline along each axis. Positions are in spacings, within the
    /// cube.
    void (*spread)(const source_arrays& sources, const spline_mesh& mesh);
    /// Lists the sources that, moved by `shift`, are closer to the box than the larger of the two radii, and
    /// returns their number. `found` is padded like the sources.
    int (*in_reach)(const reach_sources& sources, const double* shift, const reach_targets& targets,
                    int* found);
    taylor_kernels taylor;
};

/// Throws std::invalid_argument if this build or this CPU lacks the set.
const table& table_for(isa set);

template <class real>
const kernel_set<real>& kernels_for(const table& all) {
    if constexpr (sizeof(real) == sizeof(float)) {
        return all.float32;
    } else {
        return all.float64;
    }
}

/// One lane of long double, for shifts whose powers leave the range of double.
const translation_kernels<long double, double>& wide_range_kernels();

}  // namespace halofmm::kernels
