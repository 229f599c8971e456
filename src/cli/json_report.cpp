#include <nlohmann/json.hpp>

#include <halofmm/version.h>

#include "src/cli/number_text.hpp"
#include "src/cli/record.hpp"
#include "src/physics/option.hpp"

namespace halofmm::cli {
namespace {

using json = nlohmann::ordered_json;

void add_request(json& out, const problem& asked) {
    out["version"] = HALOFMM_VERSION;
    out["input"] = asked.input;
    out["kernel"] = asked.kernel.name;
    out["tol"] = asked.settings.tol;
    out["precision"] = physics::word_for(asked.settings.precision);
}

void add_physics(json& out, const problem& asked, const work_record& record) {
    const kernel summed = make_kernel(asked.kernel);
    const json widths = json::array({record.widths.least, record.widths.greatest});
    const auto& periods = asked.settings.periods;
    out["periodic"] = are_equal(periods) ? json(periods[0]) : json(periods);
    if (const auto* force = std::get_if<gravity>(&summed)) {
        out["G"] = force->G;
        out["softening_kernel"] = physics::word_for(force->softening_kernel);
        out["widths"] = widths;
    } else if (const auto* flow = std::get_if<vortex>(&summed)) {
        out["core"] = physics::word_for(core_used(*flow, record));
        out["widths"] = widths;
    }
}

void add_plan(json& out, const report& solved) {
    out["sources"] = solved.sources;
    out["targets"] = solved.targets;
    out["ranks"] = solved.ranks;
    out["threads"] = solved.threads;
    out["isa"] = name(solved.isa);
    out["method"] = physics::word_for(solved.method);
    out["order"] = solved.order;
    out["leaf_size"] = solved.leaf_size;
    out["attempts"] = solved.attempts;
}

void add_findings(json& out, const work_record& record) {
    if (record.energy) out["energy"] = *record.energy;
    out["error"] = json::object();
    out["cancels"] = json::array();
    for (const auto& [output, measured] : record.solved.error) {
        out["error"][output] = measured.l2;
        if (measured.cancels) out["cancels"].push_back(output);
    }
    out["notices"] = record.notices;
}

void add_costs(json& out, const work_record& record) {
    const report& solved = record.solved;
    out["seconds"] = {{"read", record.read_seconds},   {"precompute", solved.seconds.precompute},
                      {"setup", solved.seconds.setup}, {"evaluate", solved.seconds.evaluate},
                      {"check", solved.seconds.check}, {"write", record.write_seconds}};
    out["phases"] = solved.phases;
    out["interactions"] = {{"p2p", solved.interactions.p2p}, {"m2l", solved.interactions.m2l}};
    out["peak_rss_bytes"] = record.peak_rss_bytes;
    out["halo_bytes"] = solved.halo_bytes;
    out["halo_messages"] = solved.halo_messages;
    out["halo_peers"] = solved.halo_peers;
    out["migration_bytes"] = solved.migration_bytes;
    out["migration_messages"] = solved.migration_messages;
    out["work_imbalance"] = solved.work_imbalance;
}

}  // namespace

std::string json_report(const problem& asked, const work_record& record) {
    json out;
    add_request(out, asked);
    add_physics(out, asked, record);
    out["repeat"] = record.repeat;
    if (record.step) out["step"] = *record.step;
    add_plan(out, record.solved);
    add_findings(out, record);
    add_costs(out, record);
    // A file's name need not be UTF-8, but JSON must be.
    return out.dump(2, ' ', false, json::error_handler_t::replace) + '\n';
}

}  // namespace halofmm::cli
