// Objects as letters, through Boost.Serialization. Only set-up uses these.
#pragma once

#include <sstream>
#include <string>

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/vector.hpp>

#include "mpi/comm/exchange.hpp"

namespace halofmm::mpi {

inline constexpr unsigned bare_archive = boost::archive::no_header | boost::archive::no_codecvt;

template <class Object>
std::string to_letter(const Object& object) {
    std::stringbuf bytes;
    boost::archive::binary_oarchive(bytes, bare_archive) << object;
    return std::move(bytes).str();
}

template <class Object>
Object from_letter(std::string letter) {
    std::stringbuf bytes(std::move(letter));
    Object object;
    boost::archive::binary_iarchive(bytes, bare_archive) >> object;
    return object;
}

}  // namespace halofmm::mpi
