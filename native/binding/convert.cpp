#include "binding/convert.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace firebreak {
namespace {

constexpr int maxDepth = 16;

// Calls a Node-API function whose last argument takes its result.
template <typename Result, typename Function, typename... Arguments>
Result ask(Function function, Arguments... arguments) {
  Result result{};
  check(function(arguments..., &result));
  return result;
}

template <typename T>
std::vector<T> copyIn(const void* data, size_t length) {
  const T* first = static_cast<const T*>(data);
  return {first, first + length};
}

Message::Value readTypedArray(napi_env env, napi_value value, const std::string& name) {
  napi_typedarray_type type{};
  size_t length = 0;
  void* data = nullptr;
  check(napi_get_typedarray_info(env, value, &type, &length, &data, nullptr, nullptr));
  // Models count in int.
  if (length >= std::numeric_limits<int>::max()) throw InputError("\"" + name + "\" is too long");
  if (type == napi_float64_array) return copyIn<double>(data, length);
  if (type == napi_int32_array) return copyIn<int>(data, length);
  throw InputError("\"" + name + "\" is neither a Float64Array nor an Int32Array");
}

Message read(napi_env env, napi_value object, int depth);

Message::Value readValue(napi_env env, napi_value value, const std::string& name, int depth) {
  const auto type = ask<napi_valuetype>(napi_typeof, env, value);
  if (type == napi_number) return ask<double>(napi_get_value_double, env, value);
  if (type == napi_boolean) return ask<bool>(napi_get_value_bool, env, value) ? 1.0 : 0.0;
  if (type == napi_string) return toText(env, value);
  if (type != napi_object) throw InputError("\"" + name + "\" has a type that the addon does not take");
  if (ask<bool>(napi_is_typedarray, env, value)) return readTypedArray(env, value, name);
  std::vector<Message> children;
  if (!ask<bool>(napi_is_array, env, value)) {
    children.push_back(read(env, value, depth + 1));
    return Message::Child{std::move(children)};
  }
  const auto length = ask<uint32_t>(napi_get_array_length, env, value);
  for (uint32_t k = 0; k < length; ++k) {
    children.push_back(read(env, ask<napi_value>(napi_get_element, env, value, k), depth + 1));
  }
  return children;
}

Message read(napi_env env, napi_value object, int depth) {
  if (ask<napi_valuetype>(napi_typeof, env, object) != napi_object || ask<bool>(napi_is_array, env, object) ||
      ask<bool>(napi_is_typedarray, env, object)) {
    throw InputError("expected an object");
  }
  if (depth > maxDepth) throw InputError("the data is nested too deeply");
  const auto filter = static_cast<napi_key_filter>(napi_key_enumerable | napi_key_skip_symbols);
  auto* const keys =
      ask<napi_value>(napi_get_all_property_names, env, object, napi_key_own_only, filter, napi_key_numbers_to_strings);
  const auto length = ask<uint32_t>(napi_get_array_length, env, keys);
  Message message;
  for (uint32_t i = 0; i < length; ++i) {
    auto* const key = ask<napi_value>(napi_get_element, env, keys, i);
    auto* const value = ask<napi_value>(napi_get_property, env, object, key);
    if (ask<napi_valuetype>(napi_typeof, env, value) == napi_undefined) continue;
    const std::string name = toText(env, key);
    message.set(name, readValue(env, value, name, depth));
  }
  return message;
}

struct Writer {
  napi_env env;

  napi_value operator()(double value) const { return ask<napi_value>(napi_create_double, env, value); }
  napi_value operator()(const std::string& value) const { return toString(env, value); }
  napi_value operator()(const Reals& value) const { return copyOut(value, napi_float64_array); }
  napi_value operator()(const Ints& value) const { return copyOut(value, napi_int32_array); }
  napi_value operator()(const Message::Child& value) const { return toObject(env, value.one.front()); }
  napi_value operator()(const std::vector<Message>& value) const {
    auto* const array = ask<napi_value>(napi_create_array_with_length, env, value.size());
    for (uint32_t i = 0; i < value.size(); ++i) check(napi_set_element(env, array, i, toObject(env, value[i])));
    return array;
  }

  template <typename T>
  [[nodiscard]] napi_value copyOut(const std::vector<T>& list, napi_typedarray_type type) const {
    void* data = nullptr;
    auto* const buffer = ask<napi_value>(napi_create_arraybuffer, env, list.size() * sizeof(T), &data);
    std::copy(list.begin(), list.end(), static_cast<T*>(data));
    return ask<napi_value>(napi_create_typedarray, env, type, list.size(), buffer, size_t{0});
  }
};

}  // namespace

std::string toText(napi_env env, napi_value value) {
  if (ask<napi_valuetype>(napi_typeof, env, value) != napi_string) throw InputError("expected a string");
  std::string text(ask<size_t>(napi_get_value_string_utf8, env, value, nullptr, size_t{0}), '\0');
  check(napi_get_value_string_utf8(env, value, text.data(), text.size() + 1, nullptr));
  return text;
}

Message toMessage(napi_env env, napi_value value) { return read(env, value, 0); }

napi_value toString(napi_env env, const std::string& text) {
  return ask<napi_value>(napi_create_string_utf8, env, text.data(), text.size());
}

napi_value toObject(napi_env env, const Message& message) {
  auto* const object = ask<napi_value>(napi_create_object, env);
  for (const auto& [name, entry] : message.values()) {
    check(napi_set_named_property(env, object, name.c_str(), std::visit(Writer{env}, entry.value)));
  }
  return object;
}

}  // namespace firebreak
