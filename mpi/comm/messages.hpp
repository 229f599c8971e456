// Objects of any length for a few peers, through Boost.Serialization. Only set-up uses these.
#pragma once

#include <map>
#include <sstream>
#include <string>

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/vector.hpp>

#include "mpi/comm/exchange.hpp"

namespace halofmm::mpi {

/// Collective: sends each object to its rank and returns those for this rank, by sender.
template <class Object>
std::map<int, Object> exchange_objects(const communicator& comm, const std::map<int, Object>& outbox) {
    constexpr unsigned bare = boost::archive::no_header | boost::archive::no_codecvt;
    std::string outgoing;
    std::vector<share> sends;
    comm.together([&] {
        for (const auto& [rank, object] : outbox) {
            std::stringbuf bytes;
            boost::archive::binary_oarchive(bytes, bare) << object;
            sends.push_back({rank, bytes.view().size()});
            outgoing += bytes.view();
        }
    });
    const pattern route = notify(comm, std::move(sends));
    std::string incoming;
    comm.together([&] { incoming.resize(total(route.receives)); });
    exchange(comm, route, outgoing.data(), incoming.data());

    std::map<int, Object> inbox;
    comm.together([&] {
        std::stringbuf bytes(std::move(incoming));
        for (const share& part : route.receives)
            boost::archive::binary_iarchive(bytes, bare) >> inbox[part.rank];
    });
    return inbox;
}

}  // namespace halofmm::mpi
