#pragma once

#include <napi.h>

#include "core/message.h"

namespace firebreak {

// Both copy, so no thread ever sees JavaScript's memory.
Message toMessage(const Napi::Value& value);
Napi::Object toObject(Napi::Env env, const Message& message);

}  // namespace firebreak
