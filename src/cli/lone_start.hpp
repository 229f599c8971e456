// For those of our programs and bindings that start MPI themselves. The libraries never do.
#pragma once

#include <mpi.h>

#include <cstdlib>
#include <map>
#include <optional>
#include <string>

namespace halofmm::mpi {

/// A variable without a value is unset.
using environment = std::map<std::string, std::optional<std::string>>;

inline std::optional<std::string> variable(const std::string& name) {
    const char* value = std::getenv(name.c_str());
    return value == nullptr ? std::nullopt : std::optional<std::string>(value);
}

/// Returns what undoes it.
inline environment change_environment(const environment& changes) {
    environment before;
    for (const auto& [name, value] : changes) {
        before[name] = variable(name);
        value ? ::setenv(name.c_str(), value->c_str(), 1) : ::unsetenv(name.c_str());
    }
    return before;
}

/// Without a launcher, Open MPI would fork a daemon and probe every network for a single process. Without the
/// daemon, all such processes of a user share one session folder, which each removes while the next is making
/// it. The user's own settings take precedence.
inline environment settings_for_a_lone_start() {
    for (const char* sign_of_launcher : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD"}) {
        if (variable(sign_of_launcher)) return {};
    }
    environment settings{{"OMPI_MCA_ess_singleton_isolated", "1"},
                         {"OMPI_MCA_orte_create_session_dirs", "0"},
                         {"OMPI_MCA_pml", "ob1"},
                         {"OMPI_MCA_btl", "self"}};
    std::erase_if(settings, [](const auto& setting) { return variable(setting.first).has_value(); });
    // Open MPI aborts in a Slurm step without PMI, such as an interactive shell. A step of several tasks
    // should, since each would do the whole job.
    if (variable("SLURM_STEP_NUM_TASKS") == "1") settings["SLURM_STEP_ID"] = std::nullopt;
    return settings;
}

/// MPI_Init_thread; returns the thread level provided. Child processes inherit none of our settings.
inline int start(int thread_level) {
    const environment before = change_environment(settings_for_a_lone_start());
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, thread_level, &provided);
    change_environment(before);
    return provided;
}

}  // namespace halofmm::mpi
