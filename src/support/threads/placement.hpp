// Which CPUs each thread gets. A placement never leaves the mask that the launcher gave the process.
#pragma once

#include <span>
#include <vector>

namespace halofmm::threads {

/// The operating system's numbers of some CPUs, ascending.
using cpu_list = std::vector<int>;

/// One entry a thread.
struct placement {
    std::vector<cpu_list> cpus;
    /// More threads than cores are at work on these CPUs, so waiting threads must sleep, not spin.
    bool crowded = false;
};

/// The CPUs that this process may run on.
cpu_list allowed_cpus();

/// Places the threads of process `self`, given the allowed CPUs of every process on its machine.
/// Processes whose masks overlap get different cores while there are enough. `count` 0 asks for one thread
/// on each core of the share, and at least one.
placement place_threads(std::span<const cpu_list> masks, int self, int count);

/// The same on a machine whose cores have the given hardware threads.
placement place_threads(std::span<const cpu_list> cores, std::span<const cpu_list> masks, int self,
                        int count);

/// Threads on CPUs that the caller chose.
placement place_as_given(std::vector<cpu_list> cpus);

}  // namespace halofmm::threads
