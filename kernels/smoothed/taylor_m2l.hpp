// M2L between Cartesian Taylor expansions, with one source in each lane.
#pragma once

#include "kernels/smoothed/ladders.hpp"
#include "kernels/translate/lanes.hpp"

namespace halofmm::kernels {

template <class S>
class taylor_m2l {
    using vec = typename S::vec;

public:
    static void run(const taylor_tables& tables, const taylor_task& task, double* scratch) {
        const int terms = taylor_terms(task.pairs[0].order);
        vec* sums = reinterpret_cast<vec*>(scratch);
        for (int i = 0; i < task.channels * terms; ++i) sums[i] = vec{};
        const taylor_m2l batches(tables, task, sums, terms);
        for (int at = 0; at < task.count; at += S::lanes) batches.add(task.pairs + at, task.count - at);
        for (int channel = 0; channel < task.channels; ++channel) {
            for (int i = 0; i < terms; ++i) task.local[channel * task.channel_stride + i] += S::sum(*sums++);
        }
    }

private:
    taylor_m2l(const taylor_tables& tables, const taylor_task& task, vec* sums, int terms)
        : tables_(tables),
          task_(task),
          terms_(terms),
          sums_(sums),
          derivatives_(sums + task.channels * terms),
          moments_(derivatives_ + terms) {}

    /// Spare lanes repeat the first pair, with no degrees.
    struct batch {
        vec shift[3];
        vec width2;
        vec size;
        vec source_orders;
        const double* moments[S::lanes];
        int source_order = 0;
    };

    void add(const taylor_pair* pairs, int count) const {
        const int order = pairs[0].order;
        batch lanes;
        for (int lane = 0; lane < S::lanes; ++lane) {
            const taylor_pair& pair = pairs[lane < count ? lane : 0];
            for (int axis = 0; axis < 3; ++axis) lanes.shift[axis][lane] = pair.shift[axis];
            lanes.width2[lane] = pair.width2, lanes.size[lane] = pair.size;
            lanes.source_orders[lane] = lane < count ? pair.source_order : 0;
            if (pair.source_order > lanes.source_order) lanes.source_order = pair.source_order;
        }
        if (order < lanes.source_order) lanes.source_order = order;
        const vec inverse_unit = differentiate(lanes, order);
        // A vortex's three channels share each load of a derivative.
        const int together = task_.channels % 3 == 0 ? 3 : 1;
        for (int first = 0; first < task_.channels; first += together) {
            for (int channel = first; channel < first + together; ++channel) {
                for (int lane = 0; lane < S::lanes; ++lane) {
                    const taylor_pair& pair = pairs[lane < count ? lane : 0];
                    lanes.moments[lane] = pair.moments + channel * pair.channel_stride;
                }
                load_moments(lanes, inverse_unit, moments_ + (channel - first) * terms_);
            }
            together == 3 ? contract<3>(order, lanes.source_order, inverse_unit, sums_ + first * terms_)
                          : contract<1>(order, lanes.source_order, inverse_unit, sums_ + first * terms_);
        }
    }

    /// All Cartesian derivatives of the kernel, by the recurrence of McMurchie and Davidson, "One- and
    /// two-electron integrals over Cartesian Gaussian functions". Returns the inverse of their unit of
    /// length.
    [[nodiscard]] vec differentiate(const batch& lanes, int order) const {
        const vec* shift = lanes.shift;
        const vec r2 = shift[0] * shift[0] + shift[1] * shift[1] + shift[2] * shift[2];
        const tall_ladder<S> radial(task_.form, task_.width_term, r2, lanes.width2, order);
        const vec unit = radial.inverse_unit;
        const vec along[3] = {shift[0] * unit, shift[1] * unit, shift[2] * unit};
        vec* d = derivatives_;
        for (int k = order - 1; k >= 0; --k) {
            for (int i = taylor_terms(order - k) - 1; i > 0; --i) {
                const monomial& step = tables_.monomials[i];
                d[i] = along[step.axis] * d[step.lower] + step.lower_power * d[step.lowest];
            }
            d[0] = k % 2 == 0 ? radial.g[k] : -radial.g[k];
        }
        return unit;
    }

    /// It may write a few vectors beyond its terms.
    void load_moments(const batch& lanes, vec inverse_unit, vec* moments) const {
        gather<S>(lanes.moments, 0, taylor_terms(lanes.source_order), moments);
        vec scale = S::broadcast(1);
        for (int degree = 0, i = 0; degree < lanes.source_order; ++degree) {
            scale = lanes.source_orders > degree ? scale : vec{};
            for (const int end = taylor_terms(degree + 1); i < end; ++i) moments[i] *= scale;
            scale *= lanes.size * inverse_unit;
        }
    }

    template <int Channels>
    void contract(int order, int source_order, vec inverse_unit, vec* sums) const {
        constexpr int most_rows = Channels == 1 ? 10 : S::registers / 5;
        vec scale = inverse_unit;
        for (int degree = 0; degree < order; ++degree, scale *= task_.size * inverse_unit) {
            const int sources = taylor_terms(order - degree < source_order ? order - degree : source_order);
            const int end = taylor_terms(degree + 1);
            for (int first = taylor_terms(degree); first < end; first += most_rows) {
                with_constant<most_rows>(end - first, [&](auto rows) {
                    add_rows<Channels, rows.value>(first, sources, scale, sums);
                });
            }
        }
    }

    template <int Channels, int Rows>
    [[gnu::always_inline]] void add_rows(int first, int sources, vec scale, vec* sums) const {
        const vec* derivatives = derivatives_;
        const vec* moments = moments_;
        const std::ptrdiff_t stride = terms_;
        vec rows[Rows * Channels] = {};
        for (int source = 0; source < sources; ++source) {
            const std::uint16_t* products = tables_.products[source] + first;
#pragma GCC unroll 18
            for (int i = 0; i < Rows * Channels; ++i)
                rows[i] += moments[i % Channels * stride + source] * derivatives[products[i / Channels]];
        }
#pragma GCC unroll 18
        for (int i = 0; i < Rows * Channels; ++i)
            sums[i % Channels * stride + first + i / Channels] += scale * rows[i];
    }

    const taylor_tables& tables_;
    const taylor_task& task_;
    int terms_;
    vec* sums_;
    vec* derivatives_;
    vec* moments_;
};

}  // namespace halofmm::kernels
