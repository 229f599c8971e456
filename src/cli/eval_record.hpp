// What a run of `eval` has to tell: to a person, and as JSON.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <halofmm/report.hpp>

#include "src/cli/eval.hpp"

namespace halofmm::cli {

struct eval_record {
    report solved;  ///< of the fastest plan
    std::optional<double> energy;
    double read_seconds = 0;
    double write_seconds = 0;
    std::int64_t peak_rss_bytes = 0;
};

/// From particles in the caller's arrays to results in them.
inline double solve_seconds(const report& solved) { return solved.seconds.setup + solved.seconds.evaluate; }

std::string summary(const eval_arguments& arguments, const eval_record& record);

std::string json_report(const eval_arguments& arguments, const eval_record& record);

}  // namespace halofmm::cli
