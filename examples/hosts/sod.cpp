// Solves Sod's shock tube on the host's own vectors and time loop, and prints the states as CSV.
#include <aleweno.h>

#include <iostream>
#include <memory>
#include <stdexcept>
#include <vector>

int main() {
    constexpr size_t cells = 200, order = 5, count = cells + 2 * order;
    constexpr double t_end = 0.4;
    std::vector<double> states, widths(count, 2.0 / cells), positions;
    for (size_t i = 0; i < count; i++) {
        const bool left = i < count / 2;
        states.insert(states.end(), {left ? 1.0 : 0.125, 0.0, left ? 1.0 : 0.1});
        positions.push_back((i - count / 2.0) * widths[i]);
    }

    const std::unique_ptr<aleweno_setup, decltype(&aleweno_setup_free)> setup(aleweno_setup_new(),
                                                                              aleweno_setup_free);
    aleweno_stepper *made = nullptr;
    if (aleweno_setup_euler(setup.get(), 1.4) || aleweno_setup_order(setup.get(), order) ||
        aleweno_to_conserved(setup.get(), states.data(), states.size()) ||
        aleweno_stepper_new(setup.get(), cells, &made)) {
        throw std::runtime_error(aleweno_setup_message(setup.get()));
    }
    const std::unique_ptr<aleweno_stepper, decltype(&aleweno_stepper_free)> stepper(
        made, aleweno_stepper_free);
    const auto check = [&](int status) {
        if (status != ALEWENO_OK) throw std::runtime_error(aleweno_stepper_message(stepper.get()));
    };

    const aleweno_cells row{states.data(), widths.data(), positions.data(), count, 3};
    for (double time = 0.0, dt; time < t_end; time = dt == t_end - time ? t_end : time + dt) {
        check(aleweno_stepper_time_step(stepper.get(), &row, time, &dt));
        dt = aleweno_fit_step(dt, t_end - time);
        check(aleweno_stepper_step(stepper.get(), &row, time, dt, nullptr));
    }

    if (aleweno_to_primitive(setup.get(), states.data(), states.size())) return 1;
    std::cout.precision(17);
    std::cout << "rho,u,p\n";
    for (size_t i = 3 * order; i < 3 * (order + cells); i += 3) {
        std::cout << states[i] << ',' << states[i + 1] << ',' << states[i + 2] << '\n';
    }
}
