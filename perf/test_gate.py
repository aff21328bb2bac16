import unittest

from gate import faults


class Gate(unittest.TestCase):
    def test_a_rise_above_three_percent_fails(self):
        self.assertEqual(faults({"a": 1000, "b": 1000}, {"a": 1029, "b": 500}), [])
        self.assertEqual(faults({"a": 1000}, {"a": 1031}), ["a rose by 3.1%, from 1000 to 1031"])

    def test_a_benchmark_cannot_drop_out_or_come_in_unseen(self):
        self.assertEqual(faults({"a": 1}, {"b": 1}), ["a was not measured", "b has no baseline"])
