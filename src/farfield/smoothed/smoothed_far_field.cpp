#include <cmath>
#include <cstring>

#include "src/farfield/smoothed/smoothed.hpp"
#include "src/farfield/smoothed/taylor_descent.hpp"

namespace halofmm::farfield {
namespace {

using tree::node_id;

/// A node's multipole is made when it is asked for, to just the shape that is asked for. It travels behind
/// its solids, with its part of the survey.
class smoothed_far_field final : public far_field {
public:
    smoothed_far_field(std::unique_ptr<far_field> harmonics, const geometry& layout,
                       const kernels::table& table, threads::pool& pool)
        : harmonics_(std::move(harmonics)),
          layout_(layout),
          table_(table),
          pool_(pool),
          orders_(layout_, table, pool),
          for_sketch_(orders_) {
        for_sketch_.fix_for_sketch();
    }

    void upward(const physics::source_set& sources, multipole_form wanted) override {
        harmonics_->upward(sources, wanted);
        sources_.emplace(sources);
        survey(sources.strengths);
        std::vector<taylor_shape> shapes(layout_.sources.nodes.size());
        std::vector<node_id> ids;
        for (const tree::shared_node& shared : layout_.sources.shared) {
            const bool one_width = !(layout_.sources.widths[shared.id].span() > 0);
            shapes[ids.emplace_back(shared.id)] = {shared_shape.order,
                                                   one_width ? std::uint8_t{1} : shared_shape.width_terms};
        }
        shared_.reshape(std::move(shapes), channels());
        form_multipoles(sources, layout_.sources, ids, shared_, table_, pool_);
    }

    /// Every node has equally many numbers, also if it lacks width terms.
    [[nodiscard]] std::vector<double> shared_multipoles() const override {
        const std::vector<double> solids = harmonics_->shared_multipoles();
        std::vector<double> parts;
        for (auto next = solids.begin(); const tree::shared_node& shared : layout_.sources.shared) {
            const std::size_t end = parts.size() + shared_length();
            std::ranges::copy(moments_[shared.id], std::back_inserter(parts));
            parts.insert(parts.end(), survey_.magnitudes[shared.id], survey_.magnitudes[shared.id + 1]);
            std::ranges::copy(shared_[shared.id], std::back_inserter(parts));
            parts.resize(end);
            const auto first =
                std::exchange(next, next + std::ssize(solids) / std::ssize(layout_.sources.shared));
            parts.insert(parts.end(), first, next);
        }
        return parts;
    }

    void set_shared_multipoles(std::span<const double> sums) override {
        std::vector<double> solids;
        for (std::size_t i = 0, count = layout_.sources.shared.size(); i < count; ++i) {
            const node_id id = layout_.sources.shared[i].id;
            const auto all = sums.subspan(i * (sums.size() / count), sums.size() / count);
            take(all.data(), {moments_[id], magnitudes(id), shared_[id]});
            std::ranges::copy(all.subspan(shared_length()), std::back_inserter(solids));
        }
        harmonics_->set_shared_multipoles(solids);
        survey_.fillings.resize(layout_.essential.size());
        std::ranges::transform(moments_, survey_.fillings.begin(), tree::filling_of);
    }

    [[nodiscard]] std::vector<degree_range> first_requests() override {
        return with_shapes(harmonics_->first_requests(), for_sketch_);
    }

    [[nodiscard]] std::vector<degree_range> remaining_requests(int order) override {
        return with_shapes(harmonics_->remaining_requests(order), orders_);
    }

    void serve(std::span<const node_id> nodes, std::span<const degree_range> parts) override {
        for (std::size_t i = 0; i < nodes.size(); ++i)
            wanted_[nodes[i]] = covering(wanted_[nodes[i]], parts[i].taylor);
        std::vector<node_id> own;
        for (node_id id = 0; id < layout_.sources.nodes.size(); ++id) {
            if (layout_.sources.nodes[id].shared) wanted_[id] = shared_.shape(id);
            if (!layout_.sources.nodes[id].shared) own.push_back(id);
        }
        multipoles_.reshape(std::move(wanted_), channels());
        for (const tree::shared_node& shared : layout_.sources.shared)
            std::ranges::copy(shared_[shared.id], multipoles_[shared.id].begin());
        form_multipoles(sources_.value(), layout_.sources, own, multipoles_, table_, pool_);
    }

    [[nodiscard]] std::size_t packed_bytes(degree_range part) const override {
        const std::size_t bytes =
            harmonics_->packed_bytes(part) + channels() * size_of(part.taylor) * sizeof(double);
        return bytes > 0 ? bytes + (2 + survey_.magnitudes.width()) * sizeof(double) : 0;
    }

    void pack(node_id local, degree_range part, std::byte* to) const override {
        if (part.begin < part.end) harmonics_->pack(local, part, to);
        auto* next = reinterpret_cast<double*>(to + harmonics_->packed_bytes(part));
        *next++ = survey_.fillings[local].reach_share;
        *next++ = survey_.fillings[local].alignment;
        next = std::copy_n(survey_.magnitudes[local], survey_.magnitudes.width(), next);
        copy_part(multipoles_[local], multipoles_.shape(local), part.taylor, next);
    }

    void unpack(std::size_t remote, degree_range part, const std::byte* from) override {
        if (part.begin < part.end) harmonics_->unpack(remote, part, from);
        const node_id id = layout_.remote[remote];
        const auto* numbers = reinterpret_cast<const double*>(from + harmonics_->packed_bytes(part));
        survey_.fillings[id] = {numbers[0], numbers[1]};
        take(numbers + 2, {magnitudes(id), multipoles_[id]});
    }

    [[nodiscard]] std::optional<physics::rows> sketch() override {
        physics::rows guesses = harmonics_->sketch().value();
        descent(for_sketch_).run([&](node_id leaf, const taylor_descent::evaluation& evaluate) {
            std::array<double, 3 + kernels::particle_padding> centre{};
            std::ranges::copy(layout_.targets.nodes[leaf].centre, centre.begin());
            for (std::size_t channel = 0; channel < channels(); ++channel) {
                const physics::columns& found =
                    evaluate(channel, {{{centre.data(), &centre[1], &centre[2]}, 1}, nullptr});
                for (int d = 0; d < physics::derivative_count; ++d)
                    guesses[leaf][channel * physics::derivative_count + d] += found[d][0];
            }
        });
        return guesses;
    }

    [[nodiscard]] double apparent_charge(node_id source, int channel, double distance) const override {
        return harmonics_->apparent_charge(source, channel, distance);
    }

    demand choose_orders(const channel_errors& allowed, double tol) override {
        orders_.choose(model(), survey_, allowed);
        return harmonics_->choose_orders(allowed, tol);
    }

    void fix_orders(int order) override { orders_.fix(), harmonics_->fix_orders(order); }

    void downward(int order, physics::field& values, const physics::pulse& tell) override {
        harmonics_->downward(order, values, tell);
        descent(orders_).run([&](node_id id, const taylor_descent::evaluation& evaluate) {
            const tree::node& leaf = layout_.targets.nodes[id];
            for (std::size_t first = leaf.begin; first < leaf.end; first += physics::field_block) {
                const auto points =
                    physics::points_of(layout_.targets.points, first,
                                       std::min<std::size_t>(first + physics::field_block, leaf.end));
                for (std::size_t channel = 0; channel < channels(); ++channel)
                    values.add(model().channels[channel], evaluate(channel, points), first, points.at.count);
            }
        });
    }

    [[nodiscard]] channel_errors list_errors() const override { return orders_.errors(); }

    void release() override { harmonics_->release(); }

    [[nodiscard]] double work(node_id target) const override {
        return harmonics_->work(target) + orders_.work(target);
    }
    [[nodiscard]] double expected_smooth_work(node_id target) const override { return orders_.work(target); }

private:
    [[nodiscard]] const physics::model& model() const { return sources_.value().model; }
    [[nodiscard]] std::size_t channels() const { return model().channels.size(); }
    [[nodiscard]] std::size_t shared_length() const {
        return std::tuple_size_v<tree::radial_moments> + channels() * (2 + size_of(shared_shape));
    }

    [[nodiscard]] taylor_descent descent(const taylor_orders& orders) const {
        return {layout_, model(), orders, multipoles_, table_, pool_};
    }

    std::vector<degree_range> with_shapes(std::vector<degree_range> requests, const taylor_orders& orders) {
        wanted_ = orders.source_shapes();
        for (std::size_t i = 0; i < requests.size(); ++i) requests[i].taylor = wanted_[layout_.remote[i]];
        return requests;
    }

    std::span<double> magnitudes(node_id id) { return {survey_.magnitudes[id], survey_.magnitudes.width()}; }

    /// Fills one place after the other.
    static void take(const double* from, std::initializer_list<std::span<double>> places) {
        for (const std::span<double> place : places)
            from = std::ranges::copy_n(from, std::ssize(place), place.begin()).in;
    }

    void survey(const physics::columns& strengths) {
        const auto weight = [&](std::uint32_t i) {
            double sum = 0;
            for (std::size_t c = 0; c < strengths.width(); ++c) sum += std::abs(strengths[c][i]);
            return sum;
        };
        moments_ = tree::radial_moments_of(layout_.sources, weight, pool_);
        survey_.magnitudes = physics::rows(layout_.essential.size(), 2 * channels(), 0);
        for (auto id = static_cast<node_id>(moments_.size()); id-- > 0;) {
            const tree::node& node = layout_.sources.nodes[id];
            const auto add_column = [&](int column, double& sum) {
                for (auto i = node.begin; node.leaf && i < node.end; ++i)
                    sum += std::abs(strengths[column][i]);
            };
            for (double* sums = survey_.magnitudes[id]; const physics::channel& from : model().channels) {
                if (from.charge != physics::no_column) add_column(from.charge, sums[0]);
                for (int axis = 0; from.dipole != physics::no_column && axis < 3; ++axis)
                    add_column(from.dipole + axis, sums[1]);
                sums += 2;
            }
            if (id > 0)
                std::ranges::transform(magnitudes(id), magnitudes(node.parent),
                                       magnitudes(node.parent).begin(), std::plus{});
        }
    }

    std::unique_ptr<far_field> harmonics_;
    geometry layout_;
    const kernels::table& table_;
    threads::pool& pool_;
    taylor_orders orders_;
    taylor_orders for_sketch_;
    std::optional<physics::source_set> sources_;
    std::vector<tree::radial_moments> moments_;
    source_survey survey_;
    taylor_array shared_;
    std::vector<taylor_shape> wanted_;  ///< from the last requests until they are served
    taylor_array multipoles_;
};

}  // namespace

std::unique_ptr<far_field> with_taylor_expansions(std::unique_ptr<far_field> harmonics,
                                                  const geometry& layout, const kernels::table& table,
                                                  threads::pool& pool) {
    return std::make_unique<smoothed_far_field>(std::move(harmonics), layout, table, pool);
}

}  // namespace halofmm::farfield
