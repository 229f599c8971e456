#include "src/bindings/c/report_entries.hpp"

#include "src/physics/option.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::c {

report_entries::report_entries(const report& summary) {
    add_plan(summary);
    add_findings(summary);
    add_costs(summary);
}

halofmm_value report_entries::named(std::string_view name) const {
    for (const halofmm_value& entry : entries_) {
        if (entry.name == name) return entry;
    }
    refuse("the report has no entry \"", name, "\"");
}

void report_entries::add_plan(const report& summary) {
    add("sources", summary.sources);
    add("targets", summary.targets);
    add("ranks", summary.ranks);
    add("threads", summary.threads);
    add("isa", name(summary.isa));
    add("method", physics::word_for(summary.method));
    add("order", summary.order);
    add("leaf_size", summary.leaf_size);
    add("attempts", summary.attempts);
}

void report_entries::add_findings(const report& summary) {
    for (const auto& [output, measured] : summary.error) {
        add("error." + output, measured.l2);
        add("cancels." + output, measured.cancels ? 1.0 : 0.0);
    }
    add("notices", summary.notices.size());
    for (std::size_t i = 0; i < summary.notices.size(); ++i)
        add("notices." + std::to_string(i), summary.notices[i]);
}

void report_entries::add_costs(const report& summary) {
    add("seconds.precompute", summary.seconds.precompute);
    add("seconds.setup", summary.seconds.setup);
    add("seconds.evaluate", summary.seconds.evaluate);
    add("seconds.check", summary.seconds.check);
    for (const auto& [phase, seconds] : summary.phases) add("phases." + phase, seconds);
    add("interactions.p2p", summary.interactions.p2p);
    add("interactions.m2l", summary.interactions.m2l);
    add("halo_bytes", summary.halo_bytes);
    add("halo_messages", summary.halo_messages);
    add("halo_peers", summary.halo_peers);
    add("migration_bytes", summary.migration_bytes);
    add("migration_messages", summary.migration_messages);
    add("work_imbalance", summary.work_imbalance);
}

void report_entries::add(std::string_view name, double number) {
    entries_.push_back(halofmm_number(texts_.emplace_back(name).c_str(), number));
}

void report_entries::add(std::string_view name, std::string_view text) {
    entries_.push_back(halofmm_text(texts_.emplace_back(name).c_str(), texts_.emplace_back(text).c_str()));
}

}  // namespace halofmm::c
