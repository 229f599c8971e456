// All that we ask of hwloc: which CPUs form a core, and where a thread may run.
#pragma once

#include <hwloc.h>

#include <memory>
#include <vector>

#include "src/support/threads/placement.hpp"

namespace halofmm::threads {

/// Those CPUs of `set` that the topology lets this process use.
cpu_list cpus_in(hwloc_topology_t topology, hwloc_const_cpuset_t set);

/// The topology of this machine, or of the one that HWLOC_SYNTHETIC describes. Threads may share it.
class machine {
public:
    machine();

    /// The hardware threads of each core. Cores that share a cache or a package are neighbours.
    [[nodiscard]] std::vector<cpu_list> cores() const;

    /// The union of the bindings of this process's threads, or every CPU if the system does not tell.
    [[nodiscard]] cpu_list process_binding() const;

    /// The calling thread's binding; empty if the system does not tell.
    [[nodiscard]] cpu_list thread_binding() const;

    /// Binds the calling thread. An empty list, or the system's refusal, leaves it as it is.
    void bind_thread(const cpu_list& cpus) const noexcept;

    /// Whether the calling thread is on one of `cpus` just now. Far cheaper than binding it.
    [[nodiscard]] bool thread_is_on(const cpu_list& cpus) const;

private:
    std::unique_ptr<hwloc_topology, void (*)(hwloc_topology_t)> topology_;
};

}  // namespace halofmm::threads
