from functools import partial

import pytest
import torch
from torch import nn

from p300net.models.layers import Dropout, SpanningConv2d, SpatialFilter, pooled


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


@pytest.mark.parametrize("training", [True, False])
@pytest.mark.parametrize(
    ("make", "plain", "shape"),
    [
        (partial(SpatialFilter, 5, 3), nn.Conv1d, (4, 5, 11)),
        (partial(SpanningConv2d, 2, 3, 5, 3), nn.Conv2d, (4, 2, 5, 11)),
        (partial(SpanningConv2d, 1, 3, 5, 4), nn.Conv2d, (4, 1, 5, 11)),
    ],
)
def test_convolutions_equal_torchs(make, plain, shape, training):
    layer, features = make().train(training), torch.randn(shape)
    torch.testing.assert_close(layer(features), plain.forward(layer, features))


@pytest.mark.parametrize(
    ("pool", "shape"),
    [
        (nn.AvgPool1d(3), (4, 2, 11)),
        (nn.AvgPool2d((1, 3), ceil_mode=True, count_include_pad=False), (4, 2, 5, 11)),
    ],
)
def test_pools_equal_torchs(pool, shape):
    features = torch.randn(shape)
    assert pooled(pool, 11) is not pool
    torch.testing.assert_close(pooled(pool, 11)(features), pool(features))


def test_dropout_drops_its_share_and_keeps_the_mean():
    ones = torch.ones(100_000)
    dropped = Dropout(0.2)(ones)
    assert (float((dropped == 0).float().mean()), float(dropped.mean())) == pytest.approx((0.2, 1), abs=0.01)
    assert torch.equal(Dropout(0.2).eval()(ones), ones)
