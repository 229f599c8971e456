#pragma once

#include <optional>
#include <vector>

#include "src/farfield/harmonic/lattice.hpp"
#include "src/farfield/harmonic/solid_algebra.hpp"
#include "src/farfield/tuning.hpp"
#include "src/solid/lane_translator.hpp"
#include "src/support/threads/pool.hpp"

namespace halofmm::farfield {

/// The kernels, their tables, and a translator of each precision for each worker of the pool.
class solid_workspace {
public:
    solid_workspace(const kernels::table& set, threads::pool& workers) : table(set), pool(workers) {
        for (int worker = 0; worker < pool.size(); ++worker) {
            narrow_.emplace_back(table.float32, narrow_tables_);
            wide_.emplace_back(table.float64, wide_tables_);
        }
    }

    template <class real>
    detail::lane_translator<real>& translator(int worker) {
        if constexpr (std::is_same_v<real, float>) {
            return narrow_[worker];
        } else {
            return wide_[worker];
        }
    }

    /// Made when it is first needed; not from several threads.
    const lattice& far_images() { return lattice_ ? *lattice_ : lattice_.emplace(); }

    const kernels::table& table;
    threads::pool& pool;

private:
    std::optional<lattice> lattice_;
    detail::operator_tables<float> narrow_tables_{kernels::highest_float_order};
    detail::operator_tables<double> wide_tables_{highest_order};
    std::vector<detail::lane_translator<float>> narrow_;
    std::vector<detail::lane_translator<double>> wide_;
};

/// Puts a scaled translation into a lane. `unit` is one over the size that lengths are measured in.
template <class real>
void set_lane(kernels::translation_batch<real>& batch, int lane, const real* source, const double* from,
              const double* to, double other_size, double unit) {
    batch.source[lane] = source;
    batch.x[lane] = static_cast<real>((to[0] - from[0]) * unit);
    batch.y[lane] = static_cast<real>((to[1] - from[1]) * unit);
    batch.z[lane] = static_cast<real>((to[2] - from[2]) * unit);
    batch.size_ratio[lane] = static_cast<real>(other_size * unit);
}

template <class real>
void set_kind(kernels::translation_batch<real>& batch, kernels::translation kind, int source_order,
              int target_order) {
    batch.kind = kind;
    batch.form = kernels::coefficients::scaled;
    batch.source_order = source_order;
    batch.target_order = target_order;
}

/// Queues M2M or L2L translations, each with a target of its own, and runs them whenever the lanes are full.
template <class real>
class shift_queue {
public:
    shift_queue(detail::lane_translator<real>& translator, kernels::translation kind, int source_order,
                int target_order)
        : translator_(translator), kind_(kind), source_order_(source_order), target_order_(target_order) {}

    void add(const real* source, const tree::point& from, real* target, const tree::point& to,
             double child_size, double parent_size) {
        set_lane(translator_.batch, count_, source, from.data(), to.data(), child_size, 1 / parent_size);
        targets_[count_++] = target;
        if (count_ == translator_.lanes()) flush();
    }

    void flush() {
        if (count_ == 0) return;
        set_kind(translator_.batch, kind_, source_order_, target_order_);
        translator_.translate(count_);
        translator_.scatter(target_order_, targets_.data(), std::exchange(count_, 0));
    }

private:
    detail::lane_translator<real>& translator_;
    kernels::translation kind_;
    int source_order_;
    int target_order_;
    int count_ = 0;
    std::array<real*, kernels::max_lanes> targets_{};
};

}  // namespace halofmm::farfield
