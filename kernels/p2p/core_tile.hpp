// The field of vortex cores at a vector of targets, one in each lane.
//
// A core is its source's alone, so no pair serves both sides, and nothing is lost by taking the sources one
// by one. In return no sum runs across the lanes, and all that is linear in the Jacobian is formed once at
// the end.
#pragma once

#include "kernels/p2p/profiles.hpp"

namespace halofmm::kernels {

/// With `Tail`, only what Gaussian cores lack of point vortices.
template <class S, profile Radial, bool Tail = false>
class core_tile {
    using real = typename S::real;
    using vec = typename S::vec;
    using table = blob_table_of<S>;

public:
    /// Packed columns.
    struct sources {
        const real* axes[3];
        const real* gamma[3];
        const real* core;  ///< as core_of() gives it
    };

    /// What a source's width enters by.
    static vec core_of(vec width2) {
        return Radial == profile::blob ? S::inverse_sqrt(width2) * real(1 / table::step) : width2;
    }

    core_tile(const vec* targets, const blob_tables* blob) : targets_{targets[0], targets[1], targets[2]} {
        const blob_pair_of<S>* both = blob;
        if constexpr (Radial == profile::blob) table_ = Tail ? &both->tail : &both->whole;
    }

    /// Adds the sources at `place(0)` to `place(count - 1)`. Without `Jacobian`, the velocity alone.
    template <bool Jacobian, class Place>
    void add(const sources& from, int count, Place place) {
        for (int first = 0; first < count; first += run_length) {
            const int length = count - first < run_length ? count - first : run_length;
            const auto in_run = [=](int i) { return place(first + i); };
            vec rungs[run_length][2];
            climb<Jacobian>(from, length, in_run, rungs);
            act<Jacobian>(from, length, in_run, rungs);
        }
    }

    /// All fifteen of a curl, in the precision of `Vector`. `own` are the targets' strengths.
    template <class Vector>
    void fields(const Vector* own, Vector* found) const {
        const auto sum = [&](int c) -> const vec& { return totals_[c]; };
        for (int j = 0; j < 3; ++j)
            found[j] = __builtin_convertvector(sum(j), Vector), found[3 + j] = Vector{};
        for (int i = 0; i < 3; ++i) {
            for (int j = 0; j < 3; ++j) {
                vec slope = 3 * sum(6 + 3 * i + j);
                if (i != j) slope += j == (i + 1) % 3 ? -sum(6 - i - j) : sum(6 - i - j);
                found[6 + 3 * i + j] = __builtin_convertvector(slope, Vector);
                found[3 + j] += own[i] * found[6 + 3 * i + j];
            }
        }
    }

private:
    /// The velocity, Σ g₁ Γ, and Σ g₂/3 (s × Γ) sᵀ.
    static constexpr int sum_count = 15;

    /// Sources go through the stages in short runs. One loop would be a chain too long for the CPU to
    /// overlap, and float would round more in long sums.
    static constexpr int run_length = 64;

    /// Leaves g₁ and g₂/3.
    template <bool Jacobian, class Place>
    [[gnu::noinline]] void climb(const sources from, int count, Place place,
                                 vec (*__restrict rungs)[2]) const {
        const vec targets[3] = {targets_[0], targets_[1], targets_[2]};
        for (int i = 0; i < count; ++i) {
            const auto source = place(i);
            const vec core = S::broadcast(from.core[source]);
            // A Gaussian core is flat at its centre, so a tiny distance serves for none.
            vec r2 = Radial == profile::blob ? S::broadcast(real(1e-20)) : core;
            unrolled<3>([&](int axis) {
                const vec s = from.axes[axis][source] - targets[axis];
                r2 += s * s;
            });
            start(r2, core, rungs[i]);
        }
        if constexpr (Radial == profile::blob) look_up<Jacobian ? 2 : 1>(*table_, count, rungs);
    }

    /// An algebraic core gets its rungs, and a Gaussian what look_up() starts from.
    [[gnu::always_inline]] static void start(vec r2, vec core, vec* rungs) {
        const vec a = S::inverse_sqrt(r2);
        if constexpr (Radial == profile::blob) {
            rungs[0] = Tail ? a : S::minimum(a, core * real(table::step / table::flat));
            rungs[1] = place_in_blob<S>(r2 * core * a);
        } else {
            const vec a2 = a * a;
            rungs[0] = a2 * a;
            rungs[1] = a2 * rungs[0];
            if constexpr (Radial != profile::winckelmans) return;
            const vec excess = core * rungs[1];
            rungs[0] += real(1.5) * excess;
            rungs[1] += real(2.5) * excess * a2;
        }
    }

    template <int Depth>
    [[gnu::always_inline]] static void look_up(const table& from, int count, vec (*__restrict rungs)[2]) {
        for (int i = 0; i < count; ++i) {
            vec excess[Depth];
            blob_excess<S, 1>(from, rungs[i][1], excess);
            const vec a2 = rungs[i][0] * rungs[i][0];
            const vec point[2] = {a2 * rungs[i][0], a2 * (a2 * rungs[i][0])};
            unrolled<Depth>(
                [&](int k) { rungs[i][k] = Tail ? point[k] * excess[k] : point[k] + point[k] * excess[k]; });
        }
    }

    template <bool Jacobian, class Place>
    [[gnu::noinline]] void act(const sources from, int count, Place place, const vec (*rungs)[2]) {
        const vec targets[3] = {targets_[0], targets_[1], targets_[2]};
        vec sums[sum_count] = {};
        for (int n = 0; n < count; ++n) {
            const auto source = place(n);
            vec s[3];
            vec gamma[3];
#pragma GCC unroll 3
            for (int i = 0; i < 3; ++i)
                s[i] = from.axes[i][source] - targets[i], gamma[i] = S::broadcast(from.gamma[i][source]);
#pragma GCC unroll 3
            for (int i = 0; i < 3; ++i) {
                const vec swirl = s[(i + 1) % 3] * gamma[(i + 2) % 3] - s[(i + 2) % 3] * gamma[(i + 1) % 3];
                sums[i] += rungs[n][0] * swirl;
                if constexpr (!Jacobian) continue;
                sums[3 + i] += rungs[n][0] * gamma[i];
#pragma GCC unroll 3
                for (int j = 0; j < 3; ++j) sums[6 + 3 * i + j] += rungs[n][1] * swirl * s[j];
            }
        }
#pragma GCC unroll 15
        for (int c = 0; c < (Jacobian ? sum_count : 3); ++c) totals_[c] += sums[c];
    }

    vec targets_[3];
    vec totals_[sum_count] = {};
    const table* table_ = nullptr;
};

}  // namespace halofmm::kernels
