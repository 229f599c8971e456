// The methods on cubic cells: ki-fft, ki-svd and chebyshev. They differ in their operators alone.
#include <cmath>
#include <cstring>
#include <optional>

#include "src/farfield/interpolated/cell_passes.hpp"
#include "src/farfield/interpolated/cell_tuning.hpp"
#include "src/farfield/interpolated/level_kernel.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::farfield {
namespace {

/// A level with no more translations than this sums them from node to node, and saves making its tables.
constexpr double few_translations = 32;

/// Of the value, in the farthest transfers. There it is small if the method suits the kernel or the kernel
/// has decayed.
double distant_error(const matrix& errors) {
    const double size = errors(0, probe_table::field_nearby);
    return size > 0 ? errors(0, distance_classes - 1) / size : 0;
}

/// Clears `far_width` unless the method expands the softened kernel itself.
physics::interaction seen_by(method which, physics::interaction pair) {
    if (which != method::chebyshev) pair.far_width = 0;
    return pair;
}

/// Those of one method for one kernel.
struct cell_operators {
    const method which;
    const kernel& spec;
    const options& settings;
    operator_store& store;

    /// Collective: the operators for cells of this half-width, which have so many translations on all ranks
    /// together.
    [[nodiscard]] level level_for(const physics::interaction& pair, double half_width, int order,
                                  double translations) const {
        if (2 * half_width > range_of(pair)) return {};
        const physics::interaction seen = seen_by(which, pair);
        const level_kernel scaled(seen, half_width, store.microkernels);
        const level_operators& made = store.get(
            scaled.in_cell, {which, order, is_homogeneous(seen) || translations > few_translations});
        if (pair.custom != nullptr && settings.order == 0)
            check_convergence(scaled.in_cell, order, made.errors());
        return {&made, scaled.factor, half_width};
    }

    /// Nothing is known of a user's kernel but what two orders show.
    void check_convergence(const cell_kernel& in_cell, int order, const matrix& errors) const {
        const double error = distant_error(errors);
        if (error <= settings.tol) return;
        const double gain =
            std::sqrt(error / distant_error(store.get(in_cell, {which, order + 2, false}).errors()));
        if (error <= settings.tol * std::pow(gain, limits_of(which, spec).highest_order - order)) return;
        refuse(physics::word_for(which), " cannot reach a tol of ", settings.tol, " for the ",
               physics::name_of(spec), " kernel: its error of ", error, " at order ", order,
               " falls too slowly, so the kernel is not ",
               which == method::chebyshev ? "smooth enough" : "elliptic, or oscillates too fast");
    }
};

class cell_far_field final : public far_field {
public:
    cell_far_field(const geometry& layout, const cell_operators& operators, double translation_work)
        : operators_(operators),
          pool_(operators.store.pool),
          lists_(layout, pool_),
          translation_work_(translation_work) {
        setting_.grid = layout.grid;
    }

    /// Operators are needed from the first level with a far pair on any rank down to the deepest leaf.
    void prepare(const physics::model& model, int order) override {
        multipoles_.reset();
        team& ranks = operators_.store.builders;
        std::vector<double> pairs;
        std::vector<double> translations;
        std::vector<double> ranks_with_nodes;
        ranks.each([&] {
            pairs = lists_.pairs;
            translations = lists_.translations;
            ranks_with_nodes.assign(std::max(lists_.layout.sources.levels(), lists_.layout.targets.levels()),
                                    1);
            ranks_with_nodes.resize(pairs.size());
        });
        for (auto* counts : {&pairs, &translations, &ranks_with_nodes}) ranks.sum(*counts);
        ranks.each([&] {
            setting_.levels.assign(
                std::ranges::count_if(ranks_with_nodes, [](double count) { return count > 0; }), {});
            setting_.groups = channel_group::all_of(model, model.pair.components);
        });
        const auto first =
            std::ranges::find_if(pairs, [](double count) { return count > 0; }) - pairs.begin();
        for (auto at = static_cast<int>(first); at < std::ssize(setting_.levels); ++at)
            setting_.levels[at] =
                operators_.level_for(model.pair, setting_.grid->side(at) / 2, order, translations[at]);
    }

    void upward(const physics::source_set& sources, multipole_form /*wanted*/) override {
        multipoles_.emplace(setting_, lists_, sources_.emplace(sources), pool_);
    }

    [[nodiscard]] std::vector<double> shared_multipoles() const override {
        std::vector<double> parts;
        for (const tree::shared_node& shared : lists_.layout.sources.shared)
            std::ranges::copy(multipoles().record(shared.id), std::back_inserter(parts));
        return parts;
    }

    void set_shared_multipoles(std::span<const double> sums) override {
        for (const tree::shared_node& shared : lists_.layout.sources.shared) {
            store_record(shared.id, sums.data());
            sums = sums.subspan(multipoles().record_length());
        }
    }

    // A multipole travels whole, as its one "degree".
    [[nodiscard]] std::vector<degree_range> first_requests() override {
        return std::vector(lists_.layout.remote.size(), degree_range{0, 1});
    }
    [[nodiscard]] std::vector<degree_range> remaining_requests(int /*order*/) override {
        return std::vector<degree_range>(lists_.layout.remote.size());
    }

    [[nodiscard]] std::size_t packed_bytes(degree_range part) const override {
        return part.end * multipoles().record_length() * sizeof(double);
    }

    void pack(tree::node_id local, degree_range part, std::byte* to) const override {
        std::memcpy(to, multipoles().record(local).data(), packed_bytes(part));
    }

    void unpack(std::size_t remote, degree_range /*part*/, const std::byte* from) override {
        store_record(lists_.layout.sources.nodes.size() + remote, from);
    }

    [[nodiscard]] double apparent_charge(tree::node_id source, int channel, double distance) const override {
        const physics::channel& from = sources().model.channels[channel];
        return std::sqrt(multipoles().power(lists_.slot(source), from.charge, 1)) +
               4 * std::sqrt(multipoles().power(lists_.slot(source), from.dipole, 3)) / distance;
    }

    void downward(int /*order*/, physics::field& values, const physics::pulse& tell) override {
        add_far_field(setting_, lists_, multipoles(), sources(), values, pool_, tell);
    }

    [[nodiscard]] std::optional<estimated_errors> estimate_errors() const override {
        return estimated_errors{farfield::estimate_errors(setting_, lists_, multipoles(), sources(), pool_),
                                gain_per_order(operators_.which)};
    }

    [[nodiscard]] channel_errors list_errors() const override {
        const geometry& layout = lists_.layout;
        if (!layout.pair.tail() || seen_by(operators_.which, layout.pair).far_width > 0) return {};
        return accuracy::tail_errors({layout.targets, layout.essential, layout.lists.far,
                                      std::bind_front(&far_field::apparent_charge, this)},
                                     sources().model, pool_);
    }

    [[nodiscard]] double work(tree::node_id target) const override {
        return translation_work_ * static_cast<double>(lists_.layout.lists.far[target].size());
    }

private:
    [[nodiscard]] const cell_multipoles& multipoles() const { return multipoles_.value(); }
    [[nodiscard]] const physics::source_set& sources() const { return sources_.value(); }

    void store_record(std::size_t slot, const void* from) {
        const std::span<double> record = multipoles_.value().record(slot);
        std::memcpy(record.data(), from, record.size_bytes());
    }

    const cell_operators& operators_;
    threads::pool& pool_;
    cell_lists lists_;
    double translation_work_;
    cell_setting setting_;
    std::optional<physics::source_set> sources_;
    std::optional<cell_multipoles> multipoles_;
};

class cell_method final : public far_method, cell_operators {
public:
    explicit cell_method(const cell_operators& operators) : cell_operators(operators) {}

    [[nodiscard]] tuning tuning_for(const physics::interaction& /*pair*/) const override {
        return cell_tuning(which, spec, settings);
    }

    [[nodiscard]] std::optional<tree::cell_grid> grid_for(const physics::interaction& pair,
                                                          const tree::box& bounds,
                                                          double side) const override {
        const physics::interaction seen = seen_by(which, pair);
        tree::cell_grid grid(bounds, side, is_homogeneous(seen));
        grid.use_no_side_below(least_cell_side(seen, settings.tol));
        return grid;
    }

    /// Interpolation of the softened kernel itself needs no cutoff.
    [[nodiscard]] tree::acceptance_criterion criterion_for(const physics::interaction& pair, double tol,
                                                           const tree::cell_grid* grid) const override {
        return tree::cell_criterion{*grid, tuning_for(pair).few,
                                    seen_by(which, pair).far_width > 0 ? 0 : accuracy::cutoff(pair, tol)};
    }

    [[nodiscard]] int first_order(const physics::model& model, double tol, precision /*numbers*/,
                                  const tree::cell_grid* grid) const override {
        return first_cell_order(which, tol, spec, model.pair, *grid, model.channels);
    }

    [[nodiscard]] int highest_order() const override { return limits_of(which, spec).highest_order; }
    /// Makes what the levels from 2 on are likely to need.
    int precompute(const physics::interaction& pair, const tree::box& bounds, int levels) override {
        const tree::cell_grid grid(bounds, 0, false);
        const int order =
            settings.order != 0 ? settings.order : first_cell_order(which, settings.tol, spec, pair, grid);
        for (int at = 2; at <= levels; ++at) {
            for (const double translations : {0.0, few_translations + 1})
                static_cast<void>(level_for(pair, grid.side(at) / 2, order, translations));
        }
        return order;
    }

    [[nodiscard]] std::unique_ptr<far_field> plan(const geometry& layout) override {
        const cell_operators& operators = *this;
        return std::make_unique<cell_far_field>(layout, operators,
                                                cell_tuning(which, spec, settings).typical_translation);
    }
};

}  // namespace

std::unique_ptr<far_method> on_cells(method which, const kernel& spec, const options& settings,
                                     operator_store& store) {
    return std::make_unique<cell_method>(cell_operators{which, spec, settings, store});
}

}  // namespace halofmm::farfield
