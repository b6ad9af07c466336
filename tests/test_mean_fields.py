"""Closed forms against time integration, and against the papers' own numbers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import fragweb
from fragweb.sim.models import all_models
from fragweb.sim.models.kondoh.ode import thresholds
from fragweb.sim.models.swihart import ode
from fragweb.sim.models.swihart.ode import three_state_equilibrium

ODES = [name for name, model in all_models().items() if not model.lattice]
FEW = {"n_r": 6, "n_c": 5}
CASES = [
    *(("kondoh.ode", {"D": D}) for D in (0, 0.5, 0.8, 0.95, 0.99)),
    *(("bascompte.ode", {"D": D, "mu": 0.2}) for D in (0, 0.3, 0.6)),
    *(
        ("swihart.ode", {"D": D, "mu": mu, "psi": psi})
        for D in (0, 0.6, 0.9)
        for mu, psi in ((0.2, 0.9), (0.8, 0), (0.8, 0.3))
    ),
    *(
        ("nakagiri.ode", params)
        for params in ({"p": 0.2}, {"p": 0.94}, {"p": 0.99}, {"p": 0.1, "D": 0.3})
    ),
    *(
        ("liao.ode", {"s": s, "q": q, "levels": levels})
        for s, q in ((0.5, 0.025), (0.2, 0.2), (0.5, 0.5), (0.8, 0.9))
        for levels in (2, 3)
    ),
    ("liao.ode", {"s": 0.5, "q": 0.5, "levels": 3, "within_clusters": "over_s"}),
    ("lever.ode", {}),
    ("lever.ode", {**FEW, "D": 0.3, "f": 0}),
    ("lever.ode", {**FEW, "mu": 0, "e_r": 0.35, "D": 0.1}),
    ("lever.migration", {**FEW, "theta": 0.5}),
    ("lever.migration", {**FEW, "theta": 1, "d": 0.6, "areas": [1, 0.6, 0.3, 0.1]}),
    ("lever.migration", {**FEW, "areas": [0.7]}),
]


def params_of(name, **values):
    return all_models()[name].params(**values)


@pytest.mark.parametrize(("name", "values"), CASES)
def test_dynamics_end_at_the_equilibrium(name, values):
    field, k = all_models()[name].load(), params_of(name, **values)
    end = field.trajectory(k, np.array([0.0, 20_000]))[-1]
    np.testing.assert_allclose(end, field.equilibrium(k), atol=1e-6)


@pytest.mark.parametrize("name", ODES)
@given(data=st.data())
def test_any_rates_give_occupancies_within_bounds(name, data):
    fields = all_models()[name].params.model_fields
    rates = [key for key, field in fields.items() if field.annotation is float and key not in "sq"]
    value = st.sampled_from([0, 1e-6, 0.05, 0.3, 0.7, 1])
    values = data.draw(st.dictionaries(st.sampled_from(rates), value))
    table = fragweb.run({"model": name, "params": values | (FEW if "n_r" in fields else {})})
    totals = table.groupby([key for key in ("species", "area") if key in table]).occupancy.sum()
    assert table.occupancy.min() >= -1e-12
    assert totals.max() <= 1 - values.get("D", 0) + 1e-9


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("kondoh.ode", {"c_h": 0.6, "c_n": 1, "m_p": 0.3, "m_h": 0, "m_n": 0.1}, [0, 0.1, 0]),
        ("kondoh.ode", {"c_h": 1, "c_n": 2, "m_h": 0.1, "m_n": 0.5}, [0.1, 0.25, 0]),
        ("kondoh.ode", {"D": 0.25, "m_p": 0.3}, [0, 0, 0]),
        ("nakagiri.ode", {"D": 0.2, "p": 0.2, "d_x": 0.4}, [0.3, 0]),
        ("bascompte.ode", {"D": 0.25, "e_x": 0.3}, [0, 0]),
        ("bascompte.ode", {"c_y": 0.8, "e_x": 0.25, "e_y": 0.3, "mu": 1}, [0.375, 0]),
        ("swihart.ode", {"D": 0.2, "c_y": 0.2, "e_x": 0, "mu": 0.25}, [0.8, 0]),
    ],
)
def test_exactly_on_its_threshold_a_species_is_absent(name, values, expected):
    table = fragweb.run({"model": name, "params": values})
    np.testing.assert_allclose(table.occupancy, expected, rtol=1e-9)


@pytest.mark.parametrize("name", ODES)
def test_round_rates_which_often_meet_a_threshold_leave_no_trace_of_a_species(name):
    model, generator = all_models()[name], np.random.default_rng(1)
    field = model.load()
    keys = [key for key, each in model.params.model_fields.items() if each.annotation is float]
    keys = [key for key in keys if key not in ("s", "q", "present_above")]
    for _ in range(100 if "lever" in name else 3000):
        values = generator.choice([0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1], len(keys))
        k = model.params(**dict(zip(keys, values, strict=True)), **(FEW if "lever" in name else {}))
        found = np.array(field.equilibrium(k))
        assert found.min() >= 0 and not ((found > k.detection_limit()) & (found < 1e-9)).any(), k


@pytest.mark.filterwarnings("error")
def test_no_mu_is_critical_at_d_c():
    k = params_of("bascompte.ode")
    D_c, _, _ = ode.specialist_thresholds(k)
    assert ode.critical_mu(k, D_c) == ode.critical_mu(k, np.array([D_c]))[0] == np.inf


def test_liao_local_densities_are_the_pair_equations():
    k = params_of("liao.ode", s=0.6, q=0.7)

    def pairs(_, state):
        rho_1, rho_11, rho_u1, rho_12 = state
        rho_1e = rho_1 - rho_11 - rho_u1
        q_1e, delta = rho_1e / (k.s - rho_1), k.e_1 + k.mu_21 * rho_12 / rho_1
        return (
            k.c_1 * rho_1e - delta * rho_1,
            2 * k.c_1 * rho_1e * (1 / 4 + 3 / 4 * q_1e) - 2 * delta * rho_11,
            3 / 4 * k.c_1 * (k.s * (1 - k.q) - rho_u1) * q_1e - delta * rho_u1,
            rho_12 * (k.c_2 * (rho_1 - rho_12) - k.e_1 - k.e_2 - k.mu_21),
        )

    start = 0.4 * k.s * np.array([1, 0.4 * k.q, 1 - k.q, 0.5])
    expected = solve_ivp(pairs, (0, 3), start, rtol=1e-10, atol=1e-12).y[[0, 3], -1]
    found = all_models()["liao.ode"].load().trajectory(k, np.array([0.0, 3]))[-1]
    np.testing.assert_allclose(found, expected, atol=1e-7)


def test_liao_consumer_scaled_by_one_over_s_is_eq_3_with_that_rate():
    field, point = all_models()["liao.ode"].load(), {"levels": 3, "s": 0.4, "q": 0.8}
    rescaled = field.equilibrium(params_of("liao.ode", **point, within_clusters="over_s"))
    printed = field.equilibrium(params_of("liao.ode", **point, c_2=1 / (0.4 * 0.8)))
    assert rescaled == pytest.approx(printed) and rescaled[2] > 0


def test_liao_lattice_starts_nested_on_halving_shares():
    frozen = dict.fromkeys(("c_1", "c_2", "c_3", "e_1", "e_2", "e_3", "mu_21", "mu_32"), 0)
    params = frozen | {"levels": 3, "start": 0.2}
    table = fragweb.run({"model": "liao.lattice", "params": params, "steps": 1, "replicates": 4})
    found = table.groupby("species", sort=False).occupancy.mean()
    assert found.tolist() == pytest.approx([0.1, 0.05, 0.025], abs=0.005)  # s is 0.5


def test_kondoh_thresholds():
    assert thresholds(params_of("kondoh.ode")) == pytest.approx((0.975, 0.9333, 0.6554), abs=5e-5)


def test_stability_changes_at_the_critical_mu():
    rates = {"c_x": 0.4, "c_y": 0.9, "e_x": 0.15, "e_y": 0.1, "D": 0.1}
    mu_c = float(ode.critical_mu(params_of("bascompte.ode", **rates), 0.1))
    sweep = {"mu": [mu_c - 0.02, mu_c + 0.02]}
    table = fragweb.run({"model": "bascompte.ode", "params": rates, "sweep": sweep})
    assert table.stable.tolist() == [True, True, False, False]
    for mu, returns in zip(sweep["mu"], (True, False), strict=True):
        k = params_of("bascompte.ode", **rates, mu=mu)
        rest = np.array(ode.specialist_equilibrium(k))
        path = solve_ivp(
            lambda _, y, k=k: ode.specialist_rates(y, k),
            (0, 1500),
            rest + 1e-4,
            rtol=1e-9,
            atol=1e-12,
        )
        assert (np.abs(path.y[:, -1] - rest).max() < 1e-4) == returns


def test_a_wide_cycle_ends_in_extinction_and_not_below_zero():
    k = params_of("bascompte.ode", c_y=0.9, e_x=0.15, e_y=0.1, mu=0.6)
    path = ode.BASCOMPTE.trajectory(k, np.linspace(0, 1000, 11))
    np.testing.assert_allclose(path[2:], 0, atol=1e-8)


def test_prey_are_excluded_just_above_c_y1():
    c_y1 = ode.prey_excluding_c_y(params_of("swihart.ode", mu=0.8, psi=0))
    sweep = {"c_y": [c_y1 - 1e-3, c_y1 + 1e-3]}
    table = fragweb.run({"model": "swihart.ode", "params": {"mu": 0.8, "psi": 0}, "sweep": sweep})
    assert (table[table.species == "prey"].occupancy > 0).tolist() == [True, False]


def test_effective_rate_is_the_binomial_sum():
    k, c = 0.37, 0.7
    terms = [
        w * k**n * (1 - k) ** (4 - n) * (1 - (1 - c) ** n) for n, w in enumerate((1, 4, 6, 4, 1))
    ]
    assert ode.effective_rate(c, k) == pytest.approx(sum(terms))


def test_three_state_system_settles_elsewhere():
    found = three_state_equilibrium(params_of("swihart.ode", D=0.2))
    assert found == pytest.approx([0.474, 0.493], abs=5e-4)


def test_lever_with_one_species_per_level_is_swihart():
    one = {"n_r": 1, "n_c": 1, "f": 0, "c_max": 0.7, "e_r": 0.1, "e_c": 0.1, "mu": 0.2, "psi": 0.3}
    lever = fragweb.run({"model": "lever.ode", "params": one, "sweep": {"D": [0.2, 0.7]}})
    swihart_table = fragweb.run({"model": "swihart.ode", "sweep": {"D": [0.2, 0.7]}})
    np.testing.assert_allclose(lever.occupancy, swihart_table.occupancy, atol=1e-10)


def test_migration_moves_species_in_the_small_area():
    table = fragweb.run({"model": "lever.migration", "sweep": {"theta": [0, 1]}})
    present = table[(table.area == 2) & (table.occupancy > 1e-3)]
    assert present.groupby(["species", "theta"]).size().tolist() == [12, 54, 75, 67]
