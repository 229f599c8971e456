// Point-to-point traffic among few peers. Nothing here has an entry for every rank.
#pragma once

#include <span>
#include <vector>

#include "mpi/comm/communicator.hpp"

namespace halofmm::mpi {

/// So many items to or from one rank.
struct share {
    int rank;
    std::size_t count;
};

std::size_t total(std::span<const share> shares);

/// What went to and came from other ranks.
struct traffic {
    std::int64_t bytes = 0;
    std::int64_t messages = 0;

    void operator+=(const traffic& more) { bytes += more.bytes, messages += more.messages; }
};

/// Who sends how much to whom. Shares are not empty, ascend by rank, and lie end to end in their buffers.
struct pattern {
    std::vector<share> sends;
    std::vector<share> receives;

    [[nodiscard]] pattern reversed() const { return {receives, sends}; }
};

/// Collective: tells each rank what it will receive. This is the non-blocking consensus of Hoefler, Siebert
/// and Lumsdaine, "Scalable communication protocols for dynamic sparse data exchange".
pattern notify(const communicator& comm, std::vector<share> sends);

/// Messages on their way. The buffers must outlive it; it waits for them when it ends.
class transfer {
public:
    explicit transfer(const communicator& comm, traffic* tally = nullptr) : comm_(comm), tally_(tally) {}
    transfer(const transfer&) = delete;
    transfer& operator=(const transfer&) = delete;
    ~transfer();

    /// Every rank starts its patterns in the same order. A rank's share for itself is copied.
    void start(const pattern& route, const void* from, void* to, std::size_t item_bytes);

    /// Lets MPI work, which it does only while it is called.
    void poll();
    void wait();

private:
    template <class Post>
    void post_in_parts(std::size_t bytes, Post post);

    const communicator& comm_;
    traffic* tally_;
    std::vector<MPI_Request> requests_;
};

/// Sends and receives at once. An item is `width` values.
template <class T>
void exchange(const communicator& comm, const pattern& route, const T* from, T* to, traffic* tally = nullptr,
              std::size_t width = 1) {
    transfer messages(comm, tally);
    messages.start(route, from, to, width * sizeof(T));
    messages.wait();
}

}  // namespace halofmm::mpi
