// The binding uses Node-API's C functions, so that handling a failed call needs no further call into Node. In a worker
// thread that is being terminated, that one would fail too.
#pragma once

#include <node_api.h>

#include <stdexcept>
#include <string>

#include "core/message.h"

namespace firebreak {

// A Node-API call failed: JavaScript threw, memory ran out, or the thread is ending.
class NodeRefusal : public std::runtime_error {
 public:
  NodeRefusal() : std::runtime_error("a call into Node failed") {}
};

inline void check(napi_status status) {
  if (status != napi_ok) throw NodeRefusal();
}

// All of these copy, so no thread ever sees JavaScript's memory.
std::string toText(napi_env env, napi_value value);
Message toMessage(napi_env env, napi_value value);
napi_value toString(napi_env env, const std::string& text);
napi_value toObject(napi_env env, const Message& message);

}  // namespace firebreak
