// Point-to-point traffic among few peers. Nothing here has an entry for every rank.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "mpi/comm/communicator.hpp"

namespace halofmm::mpi {

/// So many items to or from one rank.
struct share {
    int rank;
    std::size_t count;
};

std::size_t total(std::span<const share> shares);

/// For a rank that is the last one's, or above it.
inline void add_share(std::vector<share>& shares, int rank, std::size_t count) {
    if (count == 0) return;
    if (shares.empty() || shares.back().rank != rank) shares.push_back({rank, 0});
    shares.back().count += count;
}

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

/// Short letters between ranks that do not know who will write to them. Every rank makes one and ends it with
/// finish(), which is the non-blocking consensus of Hoefler, Siebert and Lumsdaine, "Scalable communication
/// protocols for dynamic sparse data exchange". Its calls belong in communicator::locally(), and it must
/// outlive that step.
class correspondence {
public:
    explicit correspondence(const communicator& comm);

    /// It may send replies.
    using reader = std::function<void(int sender, std::string letter)>;

    void send(int rank, std::string letter);
    /// Reads those that have come.
    void receive(const reader& read);
    /// Goes on reading until all ranks are here. Any replies to this rank must have come before.
    void finish(const reader& read);

private:
    const communicator& comm_;
    int tag_;
    std::deque<std::string> sent_;
    pending_messages sends_;
};

/// Collective: sends each letter to its rank, and returns those for this rank by their senders.
std::map<int, std::string> deliver(const communicator& comm, std::map<int, std::string> letters);

/// Collective: tells each rank what it will receive.
pattern notify(const communicator& comm, std::vector<share> sends);

/// The messages of some patterns on their way.
class transfer : public pending_messages {
public:
    explicit transfer(const communicator& comm, traffic* tally = nullptr)
        : pending_messages(comm), rank_(comm.rank()), longest_(comm.limits().message_bytes), tally_(tally) {}

    /// Every rank starts its patterns in the same order. A rank's share for itself is copied.
    void start(const pattern& route, const void* from, void* to, std::size_t item_bytes);

private:
    template <class Post>
    void post_in_parts(std::size_t bytes, Post post);

    int rank_;
    std::size_t longest_;
    traffic* tally_;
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
