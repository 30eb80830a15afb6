#include "binding/convert.h"

#include <algorithm>
#include <utility>

namespace firebreak {
namespace {

constexpr int maxDepth = 16;

template <typename T>
std::vector<T> copyIn(const Napi::Value& value) {
  const auto array = value.As<Napi::TypedArrayOf<T>>();
  return {array.Data(), array.Data() + array.ElementLength()};
}

template <typename T>
Napi::Value copyOut(Napi::Env env, const std::vector<T>& list) {
  auto array = Napi::TypedArrayOf<T>::New(env, list.size());
  std::copy(list.begin(), list.end(), array.Data());
  return array;
}

Message read(const Napi::Value& source, int depth) {
  if (!source.IsObject() || source.IsArray() || source.IsTypedArray()) throw InputError("expected an object");
  if (depth > maxDepth) throw InputError("the data is nested too deeply");
  const auto object = source.As<Napi::Object>();
  const Napi::Array names = object.GetPropertyNames();
  Message message;
  for (uint32_t i = 0; i < names.Length(); ++i) {
    const std::string name = names.Get(i).ToString();
    const Napi::Value value = object.Get(name);
    if (value.IsUndefined()) continue;
    if (value.IsNumber()) {
      message.set(name, value.As<Napi::Number>().DoubleValue());
    } else if (value.IsString()) {
      message.set(name, value.As<Napi::String>().Utf8Value());
    } else if (value.IsTypedArray()) {
      const auto type = value.As<Napi::TypedArray>().TypedArrayType();
      if (type == napi_float64_array) {
        message.set(name, copyIn<double>(value));
      } else if (type == napi_int32_array) {
        message.set(name, copyIn<int>(value));
      } else {
        throw InputError("\"" + name + "\" is neither a Float64Array nor an Int32Array");
      }
    } else if (value.IsArray()) {
      const auto array = value.As<Napi::Array>();
      std::vector<Message> children;
      for (uint32_t k = 0; k < array.Length(); ++k) children.push_back(read(array.Get(k), depth + 1));
      message.set(name, std::move(children));
    } else if (value.IsObject()) {
      message.setChild(name, read(value, depth + 1));
    } else {
      throw InputError("\"" + name + "\" has a type that the addon does not take");
    }
  }
  return message;
}

struct Writer {
  Napi::Env env;
  Napi::Value operator()(double value) const { return Napi::Number::New(env, value); }
  Napi::Value operator()(const std::string& value) const { return Napi::String::New(env, value); }
  Napi::Value operator()(const Reals& value) const { return copyOut(env, value); }
  Napi::Value operator()(const Ints& value) const { return copyOut(env, value); }
  Napi::Value operator()(const Message::Child& value) const { return toObject(env, value.one.front()); }
  Napi::Value operator()(const std::vector<Message>& value) const {
    auto array = Napi::Array::New(env, value.size());
    for (uint32_t i = 0; i < value.size(); ++i) array.Set(i, toObject(env, value[i]));
    return array;
  }
};

}  // namespace

Message toMessage(const Napi::Value& value) { return read(value, 0); }

Napi::Object toObject(Napi::Env env, const Message& message) {
  auto object = Napi::Object::New(env);
  for (const auto& [name, value] : message.values()) object.Set(name, std::visit(Writer{env}, value));
  return object;
}

}  // namespace firebreak
