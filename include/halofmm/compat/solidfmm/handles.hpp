#pragma once

#include <halofmm/handles.hpp>

namespace solidfmm {

using halofmm::buffer_handle;
using halofmm::operator_data;
using halofmm::operator_handle;
using halofmm::threadlocal_buffer;

}  // namespace solidfmm
