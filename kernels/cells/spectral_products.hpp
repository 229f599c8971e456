// The Hadamard products of the FFT M2L. Siblings share their sources, so each source is loaded once for all
// of them, and their sums stay in registers.
#pragma once

#include <utility>

#include "kernels/cells/cells.hpp"
#include "kernels/simd/simd.hpp"

namespace halofmm::kernels {

template <class S>
struct spectral_products {
    using vec = typename S::vec;
    static constexpr int most_targets = S::registers / 4;

    static void run(const spectral_task& task) {
        for (int first = 0; first < task.target_count; first += most_targets) {
            with_constant<most_targets>(task.target_count - first, [&](auto count) {
                for (int lane = 0; lane < spectrum_chunk; lane += S::lanes) add<count()>(task, first, lane);
            });
        }
    }

private:
    using each_lane = std::make_index_sequence<S::lanes>;

    template <std::size_t... I>
    static vec swap_parts(vec v, std::index_sequence<I...> /*lanes*/) {
        return vec{v[I ^ 1]...};
    }

    /// From the products (re re, im im) and (re im, im re) of two complex numbers, their product.
    template <std::size_t... I>
    static vec combine(vec alike, vec crossed, std::index_sequence<I...> lanes) {
        const vec real = alike - swap_parts(alike, lanes);
        const vec imaginary = crossed + swap_parts(crossed, lanes);
        return vec{(I % 2 == 0 ? real[I] : imaginary[I])...};
    }

    template <int Targets>
    static void add(const spectral_task& task, int first, int lane) {
        const double* transfers[Targets];
        vec alike[Targets];
        vec crossed[Targets];
#pragma GCC unroll 8
        for (int t = 0; t < Targets; ++t) {
            transfers[t] = task.transfers + task.targets[first + t].place * spectrum_chunk + lane;
            alike[t] = crossed[t] = vec{};
        }
        for (int s = 0; s < task.source_count; ++s) {
            const double* spectrum =
                task.spectra + std::size_t{task.sources[s].index} * spectrum_chunk + lane;
            __builtin_prefetch(spectrum + task.upcoming, 0, 2);
            const vec source = S::load(spectrum);
            const vec swapped = swap_parts(source, each_lane{});
            const std::ptrdiff_t place = task.sources[s].place * spectrum_chunk;
#pragma GCC unroll 8
            for (int t = 0; t < Targets; ++t) {
                const vec transfer = S::load(transfers[t] + place);
                alike[t] += transfer * source;
                crossed[t] += transfer * swapped;
            }
        }
#pragma GCC unroll 8
        for (int t = 0; t < Targets; ++t) {
            double* sum = task.sums + (first + t) * task.sum_stride + lane;
            S::store(sum, S::load(sum) + combine(alike[t], crossed[t], each_lane{}));
        }
    }
};

}  // namespace halofmm::kernels
