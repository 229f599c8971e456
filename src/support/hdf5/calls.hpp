// Calling the C library. Nothing outside this folder includes its headers.
#pragma once

#include <hdf5.h>

#include <array>
#include <cstdio>
#include <string>
#include <string_view>

#include <halofmm/errors.hpp>

#include "src/support/hdf5/hdf5.hpp"

namespace halofmm::hdf5 {

static_assert(std::is_same_v<hid_t, std::int64_t>);

/// While it lives, HDF5 prints no errors, and the calls that it checks throw them.
class checked_calls {
public:
    /// Messages start with `task`, as in "a.hdf5: cannot be opened".
    explicit checked_calls(std::string task = "") noexcept : task_(std::move(task)) {
        H5Eauto_is_v2(H5E_DEFAULT, &host_uses_version_2_);
        if (host_uses_version_2_ != 0) H5Eget_auto2(H5E_DEFAULT, &host_handler_, &host_data_);
#ifndef H5_NO_DEPRECATED_SYMBOLS
        if (host_uses_version_2_ == 0) H5Eget_auto1(&old_host_handler_, &host_data_);
#endif
        H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
    }

    checked_calls(const checked_calls&) = delete;
    checked_calls& operator=(const checked_calls&) = delete;
    ~checked_calls() {
        if (host_uses_version_2_ != 0) H5Eset_auto2(H5E_DEFAULT, host_handler_, host_data_);
#ifndef H5_NO_DEPRECATED_SYMBOLS
        if (host_uses_version_2_ == 0) H5Eset_auto1(old_host_handler_, host_data_);
#endif
    }

    /// HDF5 reports failure by a negative result.
    template <class Result>
    Result operator()(Result result) const {
        if (result < 0) fail(library_reason());
        return result;
    }

    [[nodiscard]] handle own(hid_t id) const { return handle((*this)(id)); }
    [[nodiscard]] handle space_of(const extents& shape) const {
        const std::vector<hsize_t> sizes(shape.begin(), shape.end());
        return own(shape.empty() ? H5Screate(H5S_SCALAR)
                                 : H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
    }

    /// `get(buffer, size)` is one of the calls that return a name's length and copy as much as fits.
    template <class Get>
    [[nodiscard]] std::string name_from(Get get) const {
        std::string name((*this)(get(nullptr, 0)), '\0');
        (*this)(get(name.data(), name.size() + 1));
        return name;
    }

    [[noreturn]] void fail(const std::string& reason) const { throw error(task_ + ": " + reason); }

private:
    // The innermost entry of the error stack has the cause. That of a system call is buried in a long record.
    static std::string library_reason() {
        using line = std::array<char, 1000>;
        line innermost{"HDF5 gives no reason"};
        const auto keep_first = [](unsigned depth, const H5E_error2_t* entry, void* kept) {
            if (depth == 0 && entry->desc != nullptr)
                std::snprintf(static_cast<line*>(kept)->data(), sizeof(line), "%s", entry->desc);
            return herr_t{0};
        };
        H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &innermost);

        constexpr std::string_view mark = "error message = '";
        const std::string_view text = innermost.data();
        const std::size_t at = text.find(mark);
        if (at == std::string_view::npos) return std::string(text);
        const std::string_view rest = text.substr(at + mark.size());
        return std::string(rest.substr(0, rest.find('\'')));
    }

    std::string task_;
    unsigned host_uses_version_2_ = 1;
    H5E_auto2_t host_handler_ = nullptr;
#ifndef H5_NO_DEPRECATED_SYMBOLS
    H5E_auto1_t old_host_handler_ = nullptr;
#endif
    void* host_data_ = nullptr;
};

inline hid_t native_type(number_type type) {
    switch (type) {
        case number_type::float32: return H5T_NATIVE_FLOAT;
        case number_type::float64: return H5T_NATIVE_DOUBLE;
        case number_type::int32: return H5T_NATIVE_INT32;
        case number_type::int64: return H5T_NATIVE_INT64;
        case number_type::uint32: return H5T_NATIVE_UINT32;
        case number_type::uint64: return H5T_NATIVE_UINT64;
    }
    return H5I_INVALID_HID;
}

}  // namespace halofmm::hdf5
