// Compiles every kernel for one instruction set.
#pragma once

#include "kernels/cells/cell_sums.hpp"
#include "kernels/cells/spectral_products.hpp"
#include "kernels/mesh/spread.hpp"
#include "kernels/neighbours/in_reach.hpp"
#include "kernels/p2p/p2p.hpp"
#include "kernels/simd/peak.hpp"
#include "kernels/smoothed/tail_sum.hpp"
#include "kernels/smoothed/taylor_m2l.hpp"
#include "kernels/smoothed/taylor_points.hpp"
#include "kernels/table.hpp"
#include "kernels/translate/choose_orders.hpp"
#include "kernels/translate/expansions.hpp"
#include "kernels/translate/translate.hpp"

namespace halofmm::kernels {

template <class S, class table_real = typename S::real>
constexpr translation_kernels<typename S::real, table_real> make_translation_kernels() {
    return {S::lanes, translation_steps<S, table_real>::run, scatter<S>, reduce<S>, finite<S>};
}

template <class S>
constexpr kernel_set<typename S::real> make_kernel_set() {
    return {make_translation_kernels<S>(),
            particles_to_multipole<S>::run,
            evaluate_local<S>,
            direct_sum<S>::run,
            tail_sum<S>::run,
            multiply_adds<S>};
}

template <class Isa>
constexpr table make_table(isa set) {
    using wide = simd<Isa, double>;
    return {
        set,
        make_kernel_set<simd<Isa, float>>(),
        make_kernel_set<wide>(),
        order_choice<simd<Isa, float>>::run,
        cell_sums<wide>::run,
        cell_sums<wide>::stokeslets,
        spectral_products<wide>::run,
        spreading<wide>::run,
        in_reach<wide>,
        {taylor_particles<wide>::p2m, taylor_m2l<wide>::run, taylor_particles<wide>::l2p, ladder_at<wide>}};
}

}  // namespace halofmm::kernels
