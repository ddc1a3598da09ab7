id: get-marker
language: python
rule:
  pattern: $NODE.get_marker($NAME)
fix: $NODE.get_closest_marker($NAME)
---
id: yield-fixture
language: python
rule:
  pattern: pytest.yield_fixture
fix: pytest.fixture
