# juliacall asks for it only to hold Julia to the OpenSSL of Python. From Julia 1.12 on, it is a standard library.
module OpenSSL_jll end
