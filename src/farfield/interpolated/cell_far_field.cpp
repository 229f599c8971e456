#include <cmath>
#include <cstring>
#include <optional>

#include "src/farfield/interpolated/cell_method.hpp"
#include "src/farfield/interpolated/cell_passes.hpp"
#include "src/farfield/interpolated/cell_tuning.hpp"

namespace halofmm::farfield {
namespace {

class cell_far_field final : public far_field {
public:
    cell_far_field(const geometry& layout, const cell_method& owner, double translation_work)
        : method_(owner),
          pool_(owner.store.pool),
          lists_(layout, pool_),
          translation_work_(translation_work) {
        setting_.grid = layout.grid;
    }

    /// Operators are needed from the first level with a far pair on any rank down to the deepest leaf.
    void prepare(const physics::model& model, int order) override {
        multipoles_.reset();
        team& ranks = method_.store.builders;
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
                method_.level_for(model.pair, setting_.grid->side(at) / 2, order, translations[at]);
    }

    void upward(const physics::source_set& sources, int /*order*/, precision /*numbers*/) override {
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
                                gain_per_order(method_.which)};
    }

    [[nodiscard]] double work(tree::node_id target) const override {
        return translation_work_ * static_cast<double>(lists_.layout.far[target].size());
    }

private:
    [[nodiscard]] const cell_multipoles& multipoles() const { return multipoles_.value(); }
    [[nodiscard]] const physics::source_set& sources() const { return sources_.value(); }

    void store_record(std::size_t slot, const void* from) {
        const std::span<double> record = multipoles_.value().record(slot);
        std::memcpy(record.data(), from, record.size_bytes());
    }

    const cell_method& method_;
    threads::pool& pool_;
    cell_lists lists_;
    double translation_work_;
    cell_setting setting_;
    std::optional<physics::source_set> sources_;
    std::optional<cell_multipoles> multipoles_;
};

}  // namespace

std::unique_ptr<far_field> cell_method::plan(const geometry& layout) {
    return std::make_unique<cell_far_field>(layout, *this,
                                            cell_tuning(which, spec, settings).typical_translation);
}

}  // namespace halofmm::farfield
