#include <numeric>
#include <variant>

#include "src/farfield/harmonic/downward.hpp"
#include "src/farfield/smoothed/smoothed.hpp"
#include "src/farfield/tuning.hpp"

namespace halofmm::farfield {
namespace {

class solid_far_field final : public far_field {
public:
    solid_far_field(const geometry& layout, const lattice* images, detail::translator& translator)
        : layout_(layout),
          images_(images),
          translator_(translator),
          orders_(layout_, translator.table, translator.pool),
          multipoles_(std::in_place_type<multipoles<double>>, layout_, images, translator) {}

    void upward(const physics::source_set& sources, multipole_form wanted) override {
        model_ = &sources.model;
        (wanted.numbers == precision::float32 ? hold<float>().upward(sources, wanted)
                                              : hold<double>().upward(sources, wanted));
    }

    [[nodiscard]] std::vector<double> shared_multipoles() const override {
        return std::visit([](const auto& held) { return held.shared_parts(); }, multipoles_);
    }

    void set_shared_multipoles(std::span<const double> sums) override {
        std::visit([&](auto& held) { held.complete(sums); }, multipoles_);
    }

    [[nodiscard]] std::vector<degree_range> first_requests() override {
        return std::visit([](auto& held) { return held.first_requests(); }, multipoles_);
    }

    [[nodiscard]] std::vector<degree_range> remaining_requests(int order) override {
        std::vector<degree_range> requests = orders_.remote_needs(order);
        std::visit([&](auto& held) { held.reduce_to_missing(requests); }, multipoles_);
        return requests;
    }

    [[nodiscard]] std::size_t packed_bytes(degree_range part) const override {
        return model_->channels.size() * packed_size(part);
    }

    void pack(tree::node_id local, degree_range part, std::byte* to) const override {
        std::visit([&](const auto& held) { held.pack(local, part, to); }, multipoles_);
    }

    void unpack(std::size_t remote, degree_range part, const std::byte* from) override {
        std::visit([&](auto& held) { held.unpack(remote, part, from); }, multipoles_);
    }

    [[nodiscard]] std::optional<physics::rows> sketch() override {
        return std::visit([&](const auto& held) { return pass_over(held).sketch(); }, multipoles_);
    }

    [[nodiscard]] double apparent_charge(tree::node_id source, int channel, double distance) const override {
        const kernels::source_summary& moments = summaries()[channel * layout_.essential.size() + source];
        const double charge =
            std::exp2(static_cast<double>(std::max(moments.log_all_moments, moments.log_norm)));
        // The moments of dipoles are relative to the node's size.
        return model_->channels[channel].charge == physics::no_column
                   ? charge * std::min(4 * moments.size / distance, 1.0)
                   : charge;
    }

    demand choose_orders(const channel_errors& allowed, double tol) override {
        const auto far_image = std::visit([](const auto& held) { return held.far_image(); }, multipoles_);
        return orders_.choose(summaries(), far_image, allowed, tol);
    }

    void fix_orders(int order) override { orders_.fix(order); }

    void downward(int order, physics::field& values, const physics::pulse& tell) override {
        std::visit([&](const auto& held) { pass_over(held).evaluate(order, values, tell); }, multipoles_);
    }

    void release() override { multipoles_.emplace<multipoles<double>>(layout_, images_, translator_); }

    [[nodiscard]] double work(tree::node_id target) const override {
        static constexpr auto work_by_order = [] {
            std::array<std::array<float, 2>, farfield::highest_order + 1> table{};
            for (int order = 1; order < std::ssize(table); ++order)
                table[order] = {float(translation_work(order, false)), float(translation_work(order, true))};
            return table;
        }();
        const auto orders = orders_[target];
        return std::transform_reduce(
            orders.begin(), orders.end(), 0.0F, std::plus{}, [](kernels::pair_order pair) {
                return detail::precision_of(pair) == detail::pair_precision::wide
                           ? work_by_order[pair.all][0]
                           : work_by_order[pair.all][1] + work_by_order[pair.wide][0];
            });
    }

private:
    [[nodiscard]] const kernels::source_summary* summaries() const {
        return std::visit([](const auto& held) { return held.summaries(); }, multipoles_);
    }

    template <class real>
    multipoles<real>& hold() {
        if (auto* held = std::get_if<multipoles<real>>(&multipoles_)) return *held;
        return multipoles_.emplace<multipoles<real>>(layout_, images_, translator_);
    }

    template <class real>
    downward_pass<real> pass_over(const multipoles<real>& held) {
        return {*model_, layout_, held, orders_, translator_};
    }

    geometry layout_;
    const lattice* images_;
    detail::translator& translator_;
    const physics::model* model_ = nullptr;
    pair_orders orders_;
    std::variant<multipoles<double>, multipoles<float>> multipoles_;
};

class solid_method final : public far_method {
public:
    solid_method(const kernel& spec, const options& settings, const kernels::table& table,
                 threads::pool& pool)
        : spec_(spec), settings_(settings), translator_(table, farfield::highest_order, pool) {}

    [[nodiscard]] tuning tuning_for(const physics::interaction& pair) const override {
        return {settings_.tol, settings_.leaf_size, pair_cost(spec_, pair.radial)};
    }

    [[nodiscard]] tree::width_classes classes_for(const physics::interaction& pair,
                                                  double tol) const override {
        return width_classes_for(pair, tol);
    }

    [[nodiscard]] tree::acceptance_criterion criterion_for(const physics::interaction& pair, double tol,
                                                           const tree::cell_grid* /*grid*/) const override {
        if (!kernels::has_width(pair.radial)) return tuning_for(pair).rule;
        return smoothed_criterion_for(pair, tuning_for(pair), tol, translator_.table);
    }

    /// The worst pair of many sets, or of many images, tends to need one degree more. The jerk has a Hessian
    /// of masses, whose errors add up.
    [[nodiscard]] int first_order(const physics::model& model, double /*tol*/, precision numbers,
                                  const tree::cell_grid* /*grid*/) const override {
        const int usual = tuning_for(model.pair).multipole_order;
        const int for_jerk = std::min(2 * usual / 5, 8);
        const bool has_jerk =
            std::ranges::count(model.outputs, physics::quantity::jerk, &physics::output::name) > 0;
        const int margin = has_jerk ? for_jerk : model.sets > 2 || model.pair.space.is_periodic() ? 1 : 0;
        return std::min(usual + margin,
                        numbers == precision::float32 ? kernels::highest_float_order : highest_order());
    }

    [[nodiscard]] int highest_order() const override { return farfield::highest_order; }

    [[nodiscard]] std::unique_ptr<far_field> plan(const geometry& layout) override {
        const tree::periodic_box& space = layout.pair.space;
        if (space.is_periodic() && (!images_ || images_->space != space)) images_.emplace(space);
        auto harmonics =
            std::make_unique<solid_far_field>(layout, images_ ? &*images_ : nullptr, translator_);
        if (!layout.is_smoothed) return harmonics;
        return with_taylor_expansions(std::move(harmonics), layout, translator_.table, translator_.pool);
    }

private:
    const kernel& spec_;
    const options& settings_;
    detail::translator translator_;
    std::optional<lattice> images_;  ///< of the latest plan
};

}  // namespace

std::unique_ptr<far_method> solid_harmonics(const kernel& spec, const options& settings,
                                            const kernels::table& table, threads::pool& pool) {
    return std::make_unique<solid_method>(spec, settings, table, pool);
}

}  // namespace halofmm::farfield
