// Calling the C library. Nothing outside this folder includes its headers.
#pragma once

#include <hdf5.h>

#include <string>

#include "src/support/hdf5/hdf5.hpp"

namespace halofmm::hdf5 {

static_assert(std::is_same_v<hid_t, std::int64_t>);

/// While it lives, HDF5 prints no errors, and the calls that it checks throw them.
class checked_calls {
public:
    /// Messages start with `task`, as in "a.hdf5: cannot be opened".
    explicit checked_calls(std::string task = "") noexcept;
    checked_calls(const checked_calls&) = delete;
    checked_calls& operator=(const checked_calls&) = delete;
    ~checked_calls();

    /// HDF5 reports failure by a negative result.
    template <class Result>
    Result operator()(Result result) const {
        if (result < 0) fail(library_reason());
        return result;
    }

    [[nodiscard]] handle own(hid_t id) const { return handle((*this)(id)); }
    [[nodiscard]] handle space_of(const extents& shape) const;

    /// `get(buffer, size)` is one of the calls that return a name's length and copy as much as fits.
    template <class Get>
    [[nodiscard]] std::string name_from(Get get) const {
        std::string name((*this)(get(nullptr, 0)), '\0');
        (*this)(get(name.data(), name.size() + 1));
        return name;
    }

    [[noreturn]] void fail(const std::string& reason) const;

private:
    static std::string library_reason();

    std::string task_;
    unsigned host_uses_version_2_ = 1;
    H5E_auto2_t host_handler_ = nullptr;
#ifndef H5_NO_DEPRECATED_SYMBOLS
    H5E_auto1_t old_host_handler_ = nullptr;
#endif
    void* host_data_ = nullptr;
};

hid_t native_type(number_type type);

}  // namespace halofmm::hdf5
