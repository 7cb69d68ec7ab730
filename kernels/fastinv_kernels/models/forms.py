from fastinv_kernels.forms.offer import offered as offered, twins as twins
