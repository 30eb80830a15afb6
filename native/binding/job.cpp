#include "binding/job.h"

#include <new>
#include <utility>

#include "binding/kinds.h"

namespace firebreak {

void Job::work() noexcept {
  try {
    if (!slot->model) {
      auto model = buildModel(slot->kind, slot->data);
      slot->data.requireAllRead();
      slot->model = std::move(model);
      slot->data = {};
    }
    response = slot->model->run(operation, request, slot->cancel);
    request.requireAllRead();
  } catch (const InputError& error) {
    faultCode = "invalid-input";
    fault = error.what();
  } catch (const std::bad_alloc&) {
    faultCode = "solver";
    fault = "out of memory";
  } catch (const std::exception& error) {
    faultCode = "solver";
    fault = error.what();
  } catch (...) {
    faultCode = "solver";
    fault = "a solver threw an unknown exception";
  }
  request = {};
}

}  // namespace firebreak
